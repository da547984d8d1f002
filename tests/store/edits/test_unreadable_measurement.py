from tests.samples import ID, channel_xml, xml

SHEET = "results.csv", f"channel,date,factor,frequency,units\n{ID},2021-06-01,1e-5,1,m/s\n".encode()


def test_replacing_a_measurement_that_cannot_be_read_is_reported(store, sql):
    store.import_files(xml(channel_xml()))
    store.import_calibrations(SHEET)
    ((id,),) = sql("SELECT id FROM Calibration WHERE name = 'Measured'")
    sql(f"UPDATE Calibration SET extra = 'damaged' WHERE id = {id}")
    findings = store.import_calibrations(SHEET).findings
    (message,) = [each.message for each in findings if each.code == "measurement-replaced"]
    assert f"Calibration row id {id}" in message
