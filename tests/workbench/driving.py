"""Using the page as a person does. Each step waits for what it needs, however long that takes."""

from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest

from tests.workbench.serving import served

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

PATIENCE = 300_000
"""In ms. On a new machine, the solver may have to be compiled first."""
expect.set_options(timeout=PATIENCE)


@contextmanager
def sitting(browser, folder, *arguments):
    with served(folder, *arguments) as (process, address):
        page, faults = browser.new_page(viewport={"width": 1440, "height": 900}), []
        own = (f"http://{urlsplit(address).netloc}/", "data:", "blob:")
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
        page.goto(address)
        yield page, process
        page.close()
        assert not faults, "\n".join(faults)


def tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def answer(page, name):
    page.get_by_role("dialog").get_by_role("button", name=name, exact=True).click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def cell(page, row, column):
    return page.locator(f".ag-row[row-id='{row}'] .ag-cell[col-id='{column}']")


def type_in(page, row, column, text):
    cell(page, row, column).dblclick()
    editor = cell(page, row, column).locator("input")
    editor.fill(text)
    editor.press("Enter")


def see_curve(page, name, result):
    """Wait until the profile has a curve of that name, with the total pressure of that result."""
    script = """([name, pressure]) => {
        const traces = document.querySelector("#profile .js-plotly-plot")?._fullData ?? [];
        const curve = traces.find((trace) => trace.name === name);
        const agrees = (value, k) => Math.abs(curve.y[k] / value - 1) < 1e-6;
        return curve?.y.length === pressure.length && pressure.every(agrees);
    }"""
    page.wait_for_function(script, arg=[name, result.pressure.values.tolist()])


def repeat_until(outcome, gesture):
    """For the mouse, whose gesture is lost if the page draws that part again just then."""
    for _ in range(PATIENCE // 2000):
        with suppress(playwright.TimeoutError):
            gesture()
            return outcome.first.wait_for(state="attached", timeout=2000)
    raise TimeoutError(outcome)


def click_the_sketch(page, x, height, outcome):
    """`height` is in shares of the sketch. Plotly takes a click only where it shows a label."""
    script = """(chart, x) => {
        const area = [...chart.querySelectorAll(".nsewdrag")].at(-1).getBoundingClientRect();
        const [low, high] = chart.layout.xaxis.range;
        return [area.left + (area.width * (x - low)) / (high - low), area.bottom, area.height];
    }"""

    def click():
        left, bottom, size = page.eval_on_selector("#profile .js-plotly-plot", script, x)
        page.mouse.move(0, 0)
        page.mouse.move(left, bottom - height * size)
        page.locator("#profile .hovertext").wait_for(timeout=2000)
        page.mouse.down()
        page.mouse.up()

    repeat_until(outcome, click)


def use(page, variable, purpose):
    page.locator(".variable", has_text=variable).get_by_role("button").click()
    page.locator(".q-menu").get_by_text(purpose).click()


def wait_for_file(page, path):
    """A notice may come and go unseen, but the file stays."""
    for _ in range(PATIENCE // 100):
        if path.exists():
            return
        page.wait_for_timeout(100)
    raise TimeoutError(path)


def paste(page, text):
    page.evaluate(
        """(text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text", text);
            const paste = new ClipboardEvent("paste", { clipboardData, bubbles: true });
            document.activeElement.dispatchEvent(paste);
        }""",
        text,
    )
