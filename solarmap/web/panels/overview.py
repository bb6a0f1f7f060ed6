"""The whole study: its totals, and its roads and sections ranked."""

from solarmap.study.catalogue import covers, measured_solaroad
from solarmap.study.sections import summed
from solarmap.study.store import Store
from solarmap.web import widgets as w
from solarmap.web.selection import Overview
from solarmap.web.widgets import Answer, Node, number

_ROWS = 6


def overview_panel(store: Store, study: str, overview: Overview) -> Answer:
    manifest = store.manifest
    weather = f"{manifest.weather.name} weather, {number(manifest.weather.ghi_kwh_m2)} kWh/m² a year in the open"
    children = [w.heading(manifest.title, weather, back=False), *map(w.warning, manifest.warnings)]
    if "sections" in manifest.layers:
        children += _roads(store)
    files = {
        "Irradiation (GeoTIFF)": "irradiation.tif",
        "Sections (GeoPackage)": "sections.gpkg",
        "Sections (CSV)": "sections.csv",
    }
    children += [
        w.downloads(study, files),
        w.folded(
            "Inputs, notes and credits", w.hint(manifest.computed_from), w.bullets([*manifest.notes, *manifest.credits])
        ),
    ]
    return Answer(children)


def _roads(store: Store) -> list[Node]:
    cover, key = store.recipe.road.cover, next(iter(store.technologies))
    strips, sections = store.tables["strips"], store.table("sections")
    total = summed(strips.assign(road=""), ["road"], cover, [key]).iloc[0]
    roads = summed(strips, ["road"], cover, [key]).nlargest(_ROWS * 2, "irradiation_kwh_m2")
    value, unit = w.energy(total[f"{key}_ac_kwh"])
    traffic = f", and traffic takes {total['traffic_loss_pct']:.1f} % of the rest" if store.traffic else ""
    whole = sections[sections["km_to"] - sections["km_from"] > 0.05]

    def ranked(name: str, rows: Node) -> Node:
        cells = [
            (
                w.select_button(
                    f"{r.road} {r.carriageway}",
                    {
                        "kind": "section",
                        "road": r.road,
                        "carriageway": r.carriageway,
                        "km_from": r.km_from,
                        "km_to": r.km_to,
                    },
                    "link",
                ),
                f"{r.km_from:.1f}–{r.km_to:.1f}",
                number(r.irradiation_kwh_m2),
                number(r.share_of_open_sky_pct),
            )
            for r in rows.itertuples()
        ]
        return w.table(name, ["Section", "km", "Light\nkWh/m²", "Open sky\n%"], cells)

    by_road = [
        (
            w.select_button(r.road, {"kind": "section", "road": r.road}, "link"),
            number(r.area_m2),
            number(r.irradiation_kwh_m2),
            number(getattr(r, f"{key}_ac_kwh") / 1000),
        )
        for r in roads.itertuples()
    ]
    return [
        w.big_figures(
            (number(total["irradiation_kwh_m2"]), "kWh/m²", "mean light on the road"),
            (number(total["area_m2"] / 1e4, 1), "ha", "road surface"),
            (value, unit, "a year if all is PV"),
        ),
        w.sentence(
            f"The skyline takes {100 - total['share_of_open_sky_pct']:.0f} % of the road's light{traffic}. "
            "Click the map to see why."
        ),
        w.hint(f"AC from {store.technologies[key].name}, {covers()[cover].name.lower()} cover. {measured_solaroad()}"),
        w.block("Roads", w.table("roads", ["Road", "Area\nm²", "Light\nkWh/m²", "AC\nMWh"], by_road)),
        w.block("Sunniest sections", ranked("sunniest sections", whole.nlargest(_ROWS, "irradiation_kwh_m2"))),
        w.folded("Darkest sections", ranked("darkest sections", whole.nsmallest(_ROWS, "irradiation_kwh_m2"))),
    ]
