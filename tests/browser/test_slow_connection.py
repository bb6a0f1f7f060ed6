from playwright.sync_api import expect

from tests.places import at


def test_no_answer_comes_before_the_map_is_on_its_study(visit, small, hamlet):
    user = visit(small.folder, hamlet.folder, "--offline")
    page, held = user.page, []
    user.wait_for("small")

    def hold_the_first_setting(route):
        if not held and "setting.data" in route.request.post_data_json["output"]:
            held.append(route)
        else:
            route.fallback()

    page.route("**/_dash-update-component*", hold_the_first_setting)
    with page.expect_request(lambda request: "setting.data" in (request.post_data or "")):
        page.goto(page.url.split("?")[0] + "?study=hamlet")
    # Room for an answer to overtake; a slow machine can only make this pass.
    page.wait_for_timeout(1500)
    assert page.locator("#panel h2").count() == 0
    held[0].fallback()

    user.wait_for("hamlet")
    user.click_map(*hamlet.frame.to_degrees(*at(0, -25)))
    user.wait_for("N1, km")
    studies = page.get_by_label("Study", exact=True)
    expect(studies).to_have_value("hamlet")
    for study in ("small", "hamlet"):
        studies.select_option(study)
        user.wait_for(study)
        expect(studies).to_have_value(study)
