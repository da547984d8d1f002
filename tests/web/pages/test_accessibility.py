"""axe-core on the pages that show what is stored, and their width on a phone."""

from tests import samples


def test_the_pages_pass_axe_and_fit_a_phone(curator, service):
    change = service.store.import_files(samples.NETWORK).files[0].change
    id = service.store.change(change).channels[-1]
    paths = {
        "front": "/",
        "network": "/networks/XX",
        "station": f"/stations/XX.{id.station}",
        "search": "/search?q=xx",
        "channel": f"/channels/{id}",
        "change": f"/history/{change}",
    }
    for name, path in paths.items():
        curator.page.goto(path)
        curator.check_page(name)


def test_axe_reports_a_fault(tab):
    tab.page.goto("/login")
    tab.page.locator("main").evaluate("(main) => main.append(document.createElement('button'))")
    assert tab.axe_findings() == [("button-name", "<button></button>")]
