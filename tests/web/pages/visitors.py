"""Two ways to use the pages: over plain HTTP, filling in their forms, and in a browser."""

import io
import os
from pathlib import Path

import httpx
from lxml import html

from tests.web.services import PASSWORD

DESKTOP, PHONE = 1360, 390
_SETTLED_WIDTH = """async () => {
    const root = document.documentElement;
    for (let tries = 0; tries < 50 && root.scrollWidth > innerWidth; tries++) {
        await new Promise((resolve) => setTimeout(resolve, 100));
    }
    return root.scrollWidth;
}"""


class Page:
    def __init__(self, visitor, response):
        self.visitor, self.response, self.status = visitor, response, response.status_code
        self.tree = html.fromstring(response.text or "<p/>")
        self.text = " ".join(self.tree.text_content().split())

    def all(self, xpath):
        return self.tree.xpath(xpath)

    @property
    def form(self):
        return self.all("//main//form[@method='post']")[0]

    def value(self, name):
        return self.form.fields[name]

    def submit(self, step="preview", **typed):
        """A field given as None is left out."""
        values = dict(self.form.form_values())
        # As browsers do, drop the line break that opens a text area.
        values |= {
            each.name: (each.text or "").removeprefix("\n") for each in self.all("//textarea")
        }
        values = {k: v for k, v in (values | typed | {"step": step}).items() if v is not None}
        return self.visitor.post(self.form.get("action") or str(self.response.url), values)

    def save(self, **typed):
        preview = self.submit(**typed)
        assert preview.status == 200, preview.text
        return preview.submit("save")


class Visitor:
    def __init__(self, url, role=None, **options):
        self.client = httpx.Client(
            base_url=url, follow_redirects=True, timeout=120, trust_env=False, **options
        )
        if role:
            self.token = self.log_in(role).all("//input[@name='token']/@value")[0]

    def log_in(self, name, password=PASSWORD, **typed):
        return self.get("/login").submit(name=name, password=password, **typed)

    def get(self, path, **query):
        return Page(self, self.client.get(path, params=query or None))

    def post(self, path, values, **options):
        return Page(self, self.client.post(path, data=values, **options))

    def upload(self, file, step="preview", **typed):
        values = {"token": self.token, "step": step, **typed}
        return self.post("/import", values, files={"file": file}, headers={"X-Part": "1"})

    def close(self):
        self.client.close()


class Tab:
    def __init__(self, context):
        self.page, self.complaints, self.requests = context.new_page(), [], []
        context.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.complaints.append("dialog"), dialog.dismiss()))
        self.page.on("console", lambda m: m.type == "error" and self.complaints.append(m.text))

    def log_in(self, role):
        self.page.goto("/")
        self.page.get_by_role("link", name="Log in", exact=True).first.click()
        self.page.get_by_label("Name").fill(role)
        self.page.get_by_label("Password").fill(PASSWORD)
        self.page.keyboard.press("Enter")
        self.page.get_by_role("button", name="Log out").wait_for()
        return self.page

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def drawn(self, hertz):
        """The amplitude nearest a frequency, for each curve that the chart library has drawn."""
        script = """(plot, f) => plot.data
            .filter((trace) => trace.mode === "lines" && trace.yaxis === "y")
            .map((trace) => trace.y[trace.x.findIndex((x) => x >= f)])"""
        return self.page.locator(".chart[data-drawn]").first.evaluate(script, hertz)

    def download(self, name="Download", role="button"):
        """Press a button, and return the name and the content of the file that it gives."""
        with self.page.expect_download() as started:
            self.press(name, role)
        return started.value.suggested_filename, io.BytesIO(started.value.path().read_bytes())

    def axe_findings(self):
        """The serious and critical findings of axe-core on the page, as (rule, element)."""
        from axe_playwright_python.sync_playwright import Axe

        results = Axe().run(self.page, options={"resultTypes": ["violations"], "preload": False})
        return [
            (violation["id"], node["html"][:200])
            for violation in results.response["violations"]
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"]
        ]

    def check_page(self, name):
        """Assert that the page has no serious axe finding and is no wider than a phone.

        If BDSRESP_SCREENSHOTS names a folder, save NAME-1360.png and NAME-390.png in it.
        """
        self.page.locator("[data-load]").first.wait_for(state="detached")
        findings = self.axe_findings()
        size, widths = self.page.viewport_size, {}
        for width in (DESKTOP, PHONE):
            self.page.set_viewport_size({"width": width, "height": 800})
            # Charts follow a new size some frames later.
            widths[width] = self.page.evaluate(_SETTLED_WIDTH)
            if folder := os.environ.get("BDSRESP_SCREENSHOTS"):
                self.page.screenshot(path=Path(folder, f"{name}-{width}.png"), full_page=True)
        self.page.set_viewport_size(size)
        assert findings == [], f"{name}: {findings}"
        assert widths == {DESKTOP: DESKTOP, PHONE: PHONE}, f"{name} is too wide: {widths}"
