"""A bidding ring: members settle their rivalry in private, before the provider sees a bid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sim.market.formats.sealed.book import Book
from sim.market.messages import Notice, Offer
from sim.values.listing import costs
from wsp_core.solving import solve


def after_collusion(
    offers: Sequence[Offer], rings: Sequence[str | None], notice: Notice, xor: bool, seed: int
) -> list[Offer]:
    """The offers as the provider gets them. `rings` names each one's ring, if it is in one."""
    placed = list(offers)
    for ring in dict.fromkeys(filter(None, rings)):
        members = [at for at, name in enumerate(rings) if name == ring]
        agreed = _suppress_rivalry([offers[at] for at in members], notice, xor, seed)
        for at, offer in zip(members, agreed, strict=True):
            placed[at] = offer
    return placed


def _suppress_rivalry(
    members: Sequence[Offer], notice: Notice, xor: bool, seed: int
) -> list[Offer]:
    """Withdraw members' bids until none of them could take units from another member.

    A knockout shares out the supply by true value, and its winners keep those bids. Other bids
    stay, most valuable first, while the most that all members could win still fits the supply.
    A withdrawn bundle loses its value too, so that no member learns from bids it may not make.
    """
    valued = [
        replace(offer, prices=np.where(offer.prices > 0, offer.values, 0.0)) for offer in members
    ]
    book = Book(valued, notice.supply, notice.reserves, xor)
    knockout = book.rows_of(solve(book.auction, seed=seed, effort="fast").winners)
    owner = np.repeat(np.arange(len(members)), [len(offer.prices) for offer in members])
    viable = (book.prices > 0) & (book.values >= costs(book.bundles, notice.reserves))
    claims = np.zeros((len(members), len(notice.supply)), np.int64)
    free, kept = notice.supply.copy(), np.zeros(len(owner), np.bool_)
    for row in np.lexsort((-book.values, ~knockout)):
        bundle, claim = book.bundles[row], claims[owner[row]]
        more = np.maximum(bundle - claim, 0) if xor else bundle
        if viable[row] and (more <= free).all():
            kept[row] = True
            claim += more
            free -= more
    return [
        replace(offer, prices=offer.prices * kept[span], values=offer.values * kept[span])
        for offer, span in zip(members, book.spans, strict=True)
    ]
