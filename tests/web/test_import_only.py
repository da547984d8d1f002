from tests.samples import channel_xml, xml


def test_part_of_a_file_is_previewed_replaced_and_undone(service):
    def file(gain):
        return xml(*(channel_xml(code=code, gain=gain) for code in ("BHE", "BHN", "BHZ")))

    def gains():
        return [
            round(service.store.response(each.id).total.gain) for each in service.store.epochs()
        ]

    def post(headers=None, **params):
        return admin.post("/api/v1/imports", content=file(102.0)[1], params=params, headers=headers)

    service.store.import_files(file(100.0))
    admin, chosen = service.client("admin"), {"only": ["XX.STA..BHE", "*.*.*.BHN"], "replace": True}
    preview = post(dry_run=True, **chosen)
    changed = {each["channel"] for each in preview.json()["differences"]}
    assert changed == {"XX.STA..BHE", "XX.STA..BHN"}
    report = post({"If-Match": preview.headers["ETag"]}, **chosen).json()
    assert (report["replaced"], report["stations_changed"]) == (2, [])
    assert gains() == [102_000, 102_000, 100_000]
    assert post(only="XX.OTHER").status_code == 404
    service.store.undo(report["change"])
    assert gains() == [100_000] * 3
