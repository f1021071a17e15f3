"""A column that would change the plan is read, or the file is refused."""

import re
from collections.abc import Sequence

from lmdloc.io.tables import vocabulary as known
from lmdloc.io.tables.rows import Depots, Entry, groups
from lmdloc.io.tables.values import Merged, is_nothing, keyword, listed, words
from lmdloc.model.validation import counted, spelled


def refuse_unread(entries: Sequence[Entry], depots: Depots, has_capacity: bool) -> None:
    """Name all such columns of a table at once, and mention the harmless ones."""
    has_capacity = has_capacity or any(one.values.get("capacity") for one in depots.entries)
    for group in groups(entries):
        table, causes = group[0].table, dict[str, str]()
        kind = [table.roles["kind"]] if table.prefix and "kind" in table.roles else []
        for at in [at for at in (*table.unread, *kind) if at not in group[0].chosen_by]:
            if not table.options.ignores(title := table.titles[at], table.prefix):
                cause = _effect(group, at, depots, has_capacity)
                causes |= {title: f"the column {title!r} {cause}"} if cause else {}
        table.options.refuse(f"{table.name}: {'; '.join(causes.values())}", *causes)
        if group[0].is_order:
            _refuse_other_meanings(group)
    for table in dict.fromkeys(entry.table for entry in entries if entry.table.unread):
        titles = f"{listed([table.titles[at] for at in table.unread])}; see {spelled('columns')}"
        table.options.notify(f"these columns of {table.name} play no part: {titles}")


def _effect(group: Sequence[Entry], at: int, depots: Depots, has_capacity: bool) -> str:
    """Say how a column would change the plan, and what to do about it."""
    table = group[0].table
    title, header = table.titles[at], words(table.titles[at])
    texts = list({text: 0 for entry in group for text in entry.texts(at).values()})
    filled = [text for text in texts if not is_nothing(text)][:1000]
    differs = len({"" if is_nothing(text) else text.casefold() for text in texts}) > 1
    is_off = any(known.CALLED_OFF.fullmatch(keyword(text)) for text in filled)
    is_state = re.search("sta[tg]e", header) and any(map(known.IN_A_STATE.fullmatch, texts))
    is_status = differs and (is_state or known.STATUS.search(header))
    if is_status or (is_off and not known.HOURS.search(header)):
        choice = spelled("where", f"{table.prefix}{title}=VALUE")
        return f"is a status ({listed(texts, 5)}), so choose the rows that count with {choice}"
    if not group[0].is_order or not filled:
        hubs = [one.id for one in group if keyword(one.texts(at)[one.row]) in known.HUBS]
        remedy = spelled("warehouse", *hubs)
        return f"marks what may be the warehouse, so give {remedy}" if len(hubs) == 1 else ""
    is_clock = all(map(known.CLOCK.fullmatch, filled)) and not known.NO_WINDOW.search(header)
    if is_clock or known.WINDOW.match(f"{header} = {filled[0]}"):
        return f"holds time windows, such as {filled[0]!r}, which no plan here keeps"
    # Any column of numbers may fit lockers that are numbered.
    names = [text for text in filled if known.OF_SITES.search(header) or not text.isdigit()]
    names = [text for text in names if any(one.kind == "locker" for one in depots.fitting(text))]
    if 2 * len(names) >= len(filled) and not {"locker"} & {*table.roles, *table.named}:
        return f"names lockers, such as {names[0]!r}, so read it with {table.remedy('locker')}"
    is_amount = known.AMOUNT.search(header) and any(re.search(r"\d", t) for t in {*filled} - {"1"})
    is_decided = any(table.column("demand")) or "demand" in table.named
    if is_amount and has_capacity and not is_decided:
        return f"counts against the capacities only with {spelled('demand_column', title)}"
    return ""


def _refuse_other_meanings(orders: Sequence[Entry]) -> None:
    """A pickup may be the driver's, and the demand in an item's row that of the whole order."""
    table = orders[0].table
    kinds = {keyword(order.text("kind")) for order in orders if not order.text("locker")}
    if kinds & {"pickup", "collect", "collection"} and kinds & {"dropoff", "delivery", "deliver"}:
        table.options.refuse(
            f"{table.name}: beside deliveries, a pickup in {table.title('kind')!r} may be one by "
            "the driver, which is not modelled. Here it means that the customer collects at a "
            f"locker. Leave such rows out with {spelled('where', table.title('kind') + '=VALUE')}",
            "driver-pickups",
        )
    if not (gathered := [order for order in orders if order.items[1:]]):
        return
    cells = [[table.raw(row, "demand") for row in order.items] for order in gathered]
    cells = [[cell for cell in own if cell and not isinstance(cell, Merged)] for own in cells]
    is_repeated = all(own[1:] and len({*own}) == 1 for own in cells)
    if is_repeated and not known.OF_ITEM.search(words(title := table.title("demand"))):
        cause = f"{title!r} is the same in all rows of an order, as for {gathered[0].id!r}"
        remedy = "so adding them may count a total twice. Keep it in one row only"
        table.options.refuse(f"{table.name}: {cause}, {remedy}", "order-totals")
    which = f"{counted(len(gathered), 'order')}, such as {gathered[0].id!r}"
    table.options.notify(f"rows of the same order are its items, and were added up for {which}")
