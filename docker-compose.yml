# MySQL, its migration and the service. There is no default password: first run
#   echo "BDSRESP_DB_PASSWORD=$(openssl rand -hex 24)" > .env

x-bdsresp: &bdsresp
  build: .
  environment:
    BDSRESP_DB: mysql://bdsresp:${BDSRESP_DB_PASSWORD:?set it in .env}@mysql/bdsresp

services:
  mysql:
    image: mysql:8.4
    environment:
      MYSQL_DATABASE: bdsresp
      MYSQL_USER: bdsresp
      MYSQL_PASSWORD: ${BDSRESP_DB_PASSWORD:?set it in .env}
      MYSQL_RANDOM_ROOT_PASSWORD: "yes"
    ports:
      - 127.0.0.1:3306:3306
    volumes:
      - mysql:/var/lib/mysql
    healthcheck:
      # Over TCP, which the server does not offer until it has set itself up.
      test: [CMD, mysqladmin, ping, --host=127.0.0.1, --silent]
      interval: 5s
      retries: 60
    restart: unless-stopped

  migrate:
    <<: *bdsresp
    command: [db, upgrade]
    depends_on:
      mysql:
        condition: service_healthy

  service:
    <<: *bdsresp
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 30s
    depends_on:
      migrate:
        condition: service_completed_successfully
    restart: unless-stopped

volumes:
  mysql:
