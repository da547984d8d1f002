FROM python:3.12-slim

COPY pyproject.toml README.md /src/
COPY migrations /src/migrations
COPY bdsresp /src/bdsresp
RUN pip install --no-cache-dir /src && rm -r /src && useradd --create-home bdsresp

USER bdsresp
WORKDIR /home/bdsresp
EXPOSE 8000
ENTRYPOINT ["bdsresp"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
