"""The page in headless Chromium. An error in its console, or a request elsewhere, fails a test.

Each test is one sitting, since a server takes seconds to start.
"""

import shutil
import tomllib

import pytest
import xarray as xr

import vasco_td
from tests.workbench.cases import LOG, STAND
from tests.workbench.driving import (
    PATIENCE,
    answer,
    cell,
    click_the_sketch,
    expect,
    paste,
    press,
    repeat_until,
    see_curve,
    sitting,
    tab,
    type_in,
    use,
    wait_for_file,
)
from vasco_td.key_syntax import join_key
from vasco_td.plots import style

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")


def test_a_sitting_with_the_cms_model(browser, shared, folder):
    for source in (shared / "data/pyvasco").rglob("*.csv"):
        copy = folder / source.relative_to(shared / "data/pyvasco")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
    model = folder / "CMS_Paper.csv"
    original = model.read_bytes()
    # A synthetic beam that comes and goes 3000 times: a run that nobody would wait for.
    lines = (f"{t},{400 * (t % 2)},{1 + t % 3}e-10\n" for t in range(6000))
    (folder / "log.csv").write_text("time [s],beam [mA],wall [mbar]\n" + "".join(lines))
    before = vasco_td.steady(model)
    after = vasco_td.steady(vasco_td.load(model, {"pumps.VPIB.speed.CH4": "300 l/s"}))
    assert after.mean_density.sel(gas="CH4") < 0.99 * before.mean_density.sel(gas="CH4")

    with sitting(browser, folder, model.name) as (page, _):
        see_curve(page, "pressure", before)
        expect(page.locator(".critical")).to_have_text(f"{vasco_td.critical_current(model):.4g} A")
        selected = page.locator(".ag-row-selected [col-id=start]", has_text="388.815")
        click_the_sketch(page, 392, 0.5, selected)

        tab(page, "Pumps")
        type_in(page, "pumps.VPIB", "speed.CH4", "300")
        see_curve(page, "pressure", after)
        see_curve(page, "previous", before)

        type_in(page, "pumps.VPIB", "speed.H2", "72 kg")
        expect(page.locator(".faulty")).to_have_text("72 kg")
        expect(page.locator(".bar.fault")).to_contain_text("pumps.VPIB.speed.H2")
        see_curve(page, "pressure", after)
        type_in(page, "pumps.VPIB", "speed.H2", "72")
        expect(page.locator(".bar.fault")).to_be_hidden()
        expect(page.locator(".faulty")).to_have_count(0)

        page.reload()
        see_curve(page, "pressure", after)

        tab(page, "Logs")
        page.get_by_label("A log in").fill("log.csv")
        page.get_by_role("option", name="log.csv").click()
        expect(page.locator(".account")).to_contain_text("separated by commas")
        use(page, "beam", "Beam current")
        answer(page, "Use")
        use(page, "wall", "Gauge trace")
        page.get_by_label("Position").fill("392")
        answer(page, "Use")

        tab(page, "Run in time")
        press(page, "Run")
        expect(page.locator(".status")).to_contain_text("% done")
        press(page, "Stop")
        expect(page.locator(".status")).to_have_text("The run was stopped.")
        page.get_by_label("Duration").fill("3 s")
        press(page, "Run")
        expect(page.locator(".status")).to_have_text("The run is complete.")
        expect(page.locator("#traces .legend2text")).to_have_text(["measured", "simulated"])
        for what, name in (("result", "CMS_Paper.nc"), ("report", "CMS_Paper.html")):
            press(page, f"Save {what}")
            answer(page, "Save")
            wait_for_file(page, folder / name)
        press(page, "Save")
        expect(page.locator(".state")).to_have_text("Saved")

    assert model.read_bytes() == original and not list(folder.glob("*unsaved*"))
    text = (folder / "CMS_Paper.toml").read_text()
    assert '[pumps.VPIB]  # 7 segments\nspeed = { H2 = "72 l/s", CH4 = "300 l/s",' in text
    assert tomllib.loads(text)["beams"]["b1"]["current"] == {"file": "log.csv", "variable": "beam"}
    with xr.open_dataset(folder / "CMS_Paper.nc") as result:
        again = vasco_td.simulate(folder / "CMS_Paper.toml")
        xr.testing.assert_equal(result.density, again.density)


def test_a_sitting_with_tables_text_and_the_disk(browser, draft, folder):
    path = draft.path
    first = vasco_td.steady(path)
    with sitting(browser, folder) as (page, process):
        page.locator(".card", has_text="stand.toml").click()
        see_curve(page, "pressure", first)
        press(page, "Pin")

        page.get_by_role("slider").locator("[tabindex='0']").or_(
            page.locator("[role=slider][tabindex='0']")
        ).press("PageDown")
        expect(page.locator(".amperes")).not_to_have_text("0.5 A")
        amperes = float(page.inner_text(".amperes").split()[0])
        see_curve(page, "pressure", vasco_td.steady(path, amperes))
        press(page, "The scenario's own current")
        see_curve(page, "pressure", first)

        click_the_sketch(page, 2.5, 0.88, page.get_by_text("middle reads"))
        why = vasco_td.explain(path)["gauges"]["middle"]
        lines = page.locator(".explanation .line")
        expect(lines.first).to_contain_text(f"{100 * why['shares'][0]['share']:.0f} %")
        lines.get_by_text("pumps.turbo.speed").click()
        expect(page.locator(".ag-row-selected [col-id=name]")).to_have_text("turbo")

        tab(page, "Segments")
        cell(page, "line.segments.1", "name").click()
        press(page, "Move up")
        expect(cell(page, "line.segments.0", "name")).to_have_text("bellows")
        press(page, "Copy")
        expect(cell(page, "line.segments.1", "name")).to_have_text("bellows")
        cell(page, "line.segments.1", "name").click()
        paste(page, "cone\t1,5\t[40, 80]\r\n")
        expect(cell(page, "line.segments.2", "start")).to_have_text("2")
        see_curve(page, "pinned", first)
        paste(page, "length\tRemarks\n1\tspare\n")
        expect(page.get_by_text("no such key: Remarks")).to_be_visible()
        press(page, "OK")
        for _ in range(4):
            page.keyboard.press("Control+z")
        expect(page.locator(".state")).to_have_text("Saved")
        press(page, "Redo")
        expect(cell(page, "line.segments.0", "name")).to_have_text("bellows")

        tab(page, "Text")
        page.locator(".cm-content", has_text="basement").press("Control+End")
        page.keyboard.insert_text('[gauge_table]\nfile = "../errors.txt"')
        expect(page.locator(".bar.fault")).to_contain_text("outside the scenario's folder")
        press(page, "Undo")
        expect(page.locator(".cm-content")).not_to_contain_text("gauge_table")
        page.locator(".cm-content").press("Control+End")
        page.keyboard.insert_text("[physics]\nbeam_pumping = true\n")

        path.write_text(STAND + "# Someone else's\n")
        expect(page.locator(".banner")).to_be_visible()
        press(page, "Save")
        answer(page, "Replace")
        expect(page.locator(".banner")).to_be_hidden()
        see_curve(page, "pressure", vasco_td.steady(path))
        press(page, "More")
        page.get_by_text("Quit", exact=True).click()
        assert process.wait(PATIENCE / 1000) == 0
        expect(page.get_by_text("The workbench has ended")).to_be_visible()
    text = path.read_text()
    assert text.index("# soft") < text.index("# baked") and text.endswith("beam_pumping = true\n")


def test_names_stay_text(browser, folder):
    odd = "<b>x</b><img src=y>{{ 7*7 }}${1}`"
    name = "<i>&amp;`${1}.toml"
    key = join_key([odd])
    text = (
        STAND.replace('"steel"', key)
        .replace('"chamber"', key)
        .replace("pumps.turbo", f"pumps.{key}")
    )
    text = text.replace("materials.steel", f"materials.{key}").replace(
        "gauges.middle", f"gauges.{key}"
    )
    (folder / name).write_text(text)
    (folder / "<u>.csv").write_text(LOG.replace("wall", odd))
    marked = ":is(b, img, u, i:not(.q-icon), a:not(.modebar-btn, .q-btn))"
    with sitting(browser, folder, name) as (page, _):

        def is_text(selector):
            expect(page.locator(selector).filter(has_text=odd).first).to_be_attached()
            assert (
                page.locator(f"body {marked}").evaluate_all("all => all.map(e => e.outerHTML)")
                == []
            )

        is_text(".gauges button")
        is_text(".ag-cell")
        expect(page).to_have_title(f"{name} – vasco-td")
        expect(page.locator("#profile .legend3text").get_by_text("<b>x</b>")).to_be_attached()
        cell(page, "line.segments.0", "material").dblclick()
        is_text(".ag-picker-field-display")
        page.keyboard.press("Escape")
        click_the_sketch(page, 1, 0.5, page.locator("#profile .hovertext", has_text="<b>x</b>"))
        reading = style.mbar(vasco_td.steady(folder / name).gauge_pressure.item())
        page.locator(".gauges button", has_text=reading).click()
        is_text(".explanation .line")
        position = page.locator(".ag-row-selected [col-id=position]")
        position.dblclick()
        position.locator("input").fill(odd)
        page.keyboard.press("Enter")
        is_text(".bar.fault")
        repeat_until(page.locator(".ag-tooltip"), lambda: page.mouse.move(0, 0) or position.hover())
        assert page.locator(f"body {marked}").count() == 0
        tab(page, "Logs")
        page.get_by_label("A log in").click()
        page.get_by_role("option", name="<u>.csv").click()
        is_text(".variable")
        press(page, "More")
        page.get_by_text("Save as…").click()
        page.get_by_label("File name").fill(odd)
        answer(page, "Save")
        is_text(".q-notification")
