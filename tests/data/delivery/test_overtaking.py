from datetime import date

from tests.data.delivery.stored import Desk, document, files_in, store_documents

JANUARY = date(2025, 1, 1)


def test_a_run_made_ahead_and_rendered_again_does_not_replace_a_later_correction(tmp_path):
    desk = Desk(tmp_path)
    desk.run([document()])
    ahead = desk.run([document()], kid_date=JANUARY)
    desk.run([document(version=2)])
    assert not desk.courier().deliver(None).failed
    delivered = files_in(desk.folder)
    store_documents(desk.store, ahead, [document(version=3, date=JANUARY)])
    assert desk.courier(today=JANUARY).deliver(None).failed
    assert files_in(desk.folder) == delivered
