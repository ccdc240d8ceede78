"""The steps from one sheet to its schema: first its columns' roles, and then the rest."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from wsp_core.files.cells.source import quote, quote_all, same
from wsp_core.files.infer import pricing, rows
from wsp_core.files.infer.layout import layout_claims, leftover_claims
from wsp_core.files.infer.lists import guess_lists
from wsp_core.files.infer.money import Rate
from wsp_core.files.infer.naming import label_claims, late_label_claims
from wsp_core.files.infer.prices import price_claims
from wsp_core.files.infer.survey import Claim, Survey
from wsp_core.files.notes import Note
from wsp_core.files.parse.goods import count_of_each, goods_by_name
from wsp_core.files.parse.rows import Extent
from wsp_core.files.schema import NAMING, SHARED_ROLES, Schema


def find_roles(survey: Survey, known: Collection[str]) -> bool:
    """Give the columns their roles, or return False if none holds prices.

    `known` holds the goods of earlier sheets. Under a saved schema, nothing is guessed.
    """
    survey.adopt(_given_claims(survey))
    if survey.request.schema is None:
        survey.adopt(price_claims(survey))
    if not survey.having("price"):
        return False
    if survey.request.schema is None:
        survey.adopt(label_claims(survey))
        survey.adopt(pricing.basis_claims(survey))
        survey.adopt(layout_claims(survey, known))
        survey.adopt(late_label_claims(survey))
    return True


def _given_claims(survey: Survey) -> Iterator[Claim]:
    """The roles in a saved schema, and then those in the options, which replace them."""
    request, place = survey.request, {same(name): at for at, name in enumerate(survey.headings)}
    saved = {c.heading: c.role for c in request.schema.columns} if request.schema else {}
    for roles in (saved, request.roles):
        columns = defaultdict[str, list[int]](list)
        for heading, role in roles.items():
            columns[role] += [place[same(heading)]] if same(heading) in place else []
        for role, found in columns.items():
            if len(found) > 1 and role not in SHARED_ROLES:
                raise survey.stop(
                    f"the schema gives the role {role} to both {survey.quoted(found[0])} and "
                    f"{survey.quoted(found[1])}. Give it to one of them."
                )
            if found:
                yield Claim(role, found, by_user=True)
    if (goods := survey.having("good")) and (rivals := survey.having(*NAMING, "quantity")):
        raise survey.stop(
            f"{survey.quoted(goods[0])} cannot be a column of goods, as {survey.quoted(rivals[0])} "
            "says what each row asks for. Give one of them another role."
        )
    if survey.having("item") and survey.having("bundle"):
        raise survey.stop("one column is given the role item, and another bundle. Keep one.")


def _new_column_claims(survey: Survey) -> Iterator[Claim]:
    """A column that a saved schema does not know is left out, unless it may be a new good."""
    new = survey.spare
    if survey.having("good") and (numeric := [at for at in new if at in survey.numeric]):
        raise survey.stop(
            f"the schema has no role for {quote_all([survey.headings[at] for at in numeric])}.",
            survey.cure("the numbers there are units of goods", "good", *numeric),
            survey.cure("they are not", "ignore", *numeric),
        )
    if new:
        text = f"the schema has no role for {quote_all([survey.headings[at] for at in new])}"
        yield Claim("ignore", new, survey.doubt(f"{text}, so that is left out."))


def settle(survey: Survey) -> tuple[Extent, Schema]:
    """Finish the schema of a sheet whose roles are found, and say where its table lies."""
    saved, request = survey.request.schema, survey.request
    survey.adopt(_new_column_claims(survey) if saved else leftover_claims(survey))
    _refuse_like_goods(survey)
    bids = rows.without_text(survey)
    decimal = request.decimal or _decimal_mark(survey, bids)
    numbers = survey.numbers.under(decimal)
    marks = np.setdiff1d(survey.rows.rest, bids, assume_unique=True)
    rows.check_shape(survey, bids)
    bids = rows.without_totals(survey, numbers, bids)
    rate, flat = pricing.row_rates(survey, bids)
    extent = Extent(survey.sheet, numbers, survey.header.body, bids, survey.rows.terms, marks, flat)
    if saved:
        prices = pricing.saved_pricing(survey, saved.pricing, rate)
        schema = replace(saved, columns=survey.columns, pricing=prices, decimal=decimal)
    else:
        schema = _guess_the_rest(survey, extent, Schema((), decimal=decimal), rate)
    for note in survey.notes:
        survey.sheet.source.remarks.setdefault(note.text.removeprefix(survey.sheet.place()), note)
    return extent, schema


def _refuse_like_goods(survey: Survey) -> None:
    first: dict[str, int] = {}
    for at in sorted(survey.having("good")):
        if first.setdefault(same(survey.names[at]), at) != at:
            raise survey.stop(
                f"two columns are headed {quote(survey.names[at])}. Give each good its own name, "
                "such as uk/top and us/top."
            )


def _decimal_mark(survey: Survey, bids: np.ndarray) -> str | None:
    counts = [at for at in survey.having("quantity", "supply", "reserve") if at in survey.numeric]
    terms = [row for labelled in survey.rows.terms.values() for row in labelled]
    columns = survey.having("price", "good") + counts
    return survey.numbers.decimal_mark(np.array([*terms, *bids], dtype=np.int64), columns)


def _guess_the_rest(survey: Survey, extent: Extent, schema: Schema, rate: Rate | None) -> Schema:
    lists = guess_lists(survey, extent.rows)
    survey.adopt(lists.claims)
    schema = replace(schema, columns=survey.columns, notation=lists.notation)
    if lists.listed:
        survey.adopt(_bundle_size_claims(survey, extent, schema))
    prices = pricing.guess_pricing(survey, rate, lists.listed)
    schema = replace(schema, columns=survey.columns, pricing=prices)
    return pricing.with_rows_priced(survey, extent, schema, lists.listed)


def _bundle_size_claims(survey: Survey, extent: Extent, schema: Schema) -> Iterator[Claim]:
    """Beside lists, a quantity may only count the goods in each."""
    if (at := survey.at("quantity")) is None or survey.is_given("quantity"):
        return
    named, name = goods_by_name(extent, schema, survey.supply.stocked), survey.quoted(at)
    if count_of_each(extent, at, named) is not None:
        return
    counts = extent.numbers.value[survey.sheet.codes[extent.rows, at]]
    sizes = np.bincount(named.entries.bids, minlength=len(counts))
    if (counts == np.bincount(named.entries.bids, named.entries.units, len(counts))).all():
        cure = survey.cure("it holds the units of each good in it", "quantity", at)
        yield Claim("ignore", [at], Note(f"{name} is taken for the size of each bundle.", [cure]))
    elif (counts[sizes > 1] > 1).any():
        text = f"{name} is read as the units of each good in a bundle."
        yield Claim("quantity", [at], survey.doubt(text, survey.cure("it is not", "ignore", at)))
