"""A page, worked by the words on it."""

import re

from playwright.sync_api import expect

from tests.support import PASSWORD, pdf_text

expect.set_options(timeout=20_000)
PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const options = {clipboardData, bubbles: true, cancelable: true};
    cell.dispatchEvent(new ClipboardEvent("paste", options));
}"""


class Driver:
    def __init__(self, page, installation):
        self.page, self.installation, self.errors = page, installation, []
        page.on("console", self._logged)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("dialog", lambda dialog: dialog.accept())

    def _logged(self, line):
        # htmx logs these when newer typing replaces a preview. A failure logs another as well.
        if line.type == "error" and not line.text.startswith(
            ("htmx:afterRequest", "htmx:sendAbort")
        ):
            self.errors.append(line.text)

    @property
    def front(self):
        dialog = self.page.locator("dialog[open]")
        return dialog if dialog.count() else self.page.locator("main")

    def open(self, path):
        response = self.page.goto(path if "://" in path else self.installation.url + path)
        assert response.status == 200, path

    def click(self, words):
        self.front.locator("a:visible, button:visible, summary:visible").filter(
            has_text=re.compile(rf"^\s*{re.escape(words)}\s*$")
        ).first.click()
        self.page.wait_for_load_state()

    def field(self, label):
        return self.front.get_by_label(re.compile(rf"^\s*{re.escape(label)}( \*)?\s*$")).first

    def enter(self, values):
        for label, value in values.items():
            field = self.field(label)
            if isinstance(value, bool):
                field.set_checked(value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(value)

    def paste(self, label, rows):
        """As Excel puts a block on the clipboard."""
        self.field(label).evaluate(
            PASTE, "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
        )

    def sees(self, words, where="main"):
        expect(self.page.locator(where)).to_contain_text(words)

    def download(self, words):
        with self.page.expect_download() as download:
            self.click(words)
        return download.value.path().read_bytes()

    def pdf(self, words="Download PDF"):
        return pdf_text(self.download(words))

    def become_administrator(self):
        self.open(self.installation.setup_link)
        self.enter({"Username": "admin", "Password": PASSWORD, "Password again": PASSWORD})
        self.click("Create and sign in")
        return self

    def sign_in(self, username):
        self.open("/")
        self.enter({"Username": username, "Password": PASSWORD})
        self.click("Sign in")
        return self
