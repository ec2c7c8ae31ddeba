"""The names that tables and columns may go by in our own files. A header that is not listed here is never guessed at.

Each list of other names is one text, with bars between the names.
"""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from relief_core.scenario.columns import COLUMNS, HEADING
from relief_core.scenario.errors import Problem, quoted

_SITE = "site|site name|受灾点|应急点|需求点|灾点|灾区|站点|地点|受灾点名称|应急点名称"
_DEPOT = "depot|depot name|warehouse|出救点|仓库|供应点|储备库|仓库名称|出救点名称"
_PLACE = {"latitude": "lat|纬度", "longitude": "lon|lng|long|经度"}
_ITEM = "item|item name|commodity|product|物资|物资名称|品类"
_QUANTITY = "qty|amount|数量"
_DEMAND = "需求|需求量|需求总量|消耗总量"
_CAPACITY = "storage capacity|容量|库容|库存容量|最大库存|存储容量|储存容量"
_RULES = {
    "material": "物资类型|物资类别|物资种类",
    "shortage_loss": "缺货损失|短缺损失|单位缺货损失",
    "excess_cost": "超储成本|超储费用|过量成本|超额成本",
    "backlog_share": "补货比例|延迟供给比例|积压比例",
    "max_delay": "最大延迟|最大延迟时间|最大缺货时间",
    "late_share": "迟到损失比例",
}
_SHIPMENTS = {"max_shipments": "最多批次|最大批次", "shipment_cost": "fixed cost|每批成本|固定成本"}
_ENDS = {"depot": f"{_DEPOT}|from|起点", "site": f"{_SITE}|to|终点"}
_OTHER_NAMES = {
    "settings": {
        "format_version": "格式版本",
        "name": "名称|场景名称|方案名称",
        "notes": "备注|说明",
        **_RULES,
        **_SHIPMENTS,
        "material": f"物资|{_RULES['material']}",
        "response_time": "响应时间|响应时刻",
        "satisfaction": "满意度",
        "time_unit": "时间单位",
        "quantity_unit": "数量单位",
        "money_unit": "货币单位",
        "start": "开始日期|起始日期",
        "now": "当前时间",
        "budget": "total budget|预算|总预算",
    },
    "setting rows": {"setting": "settings|parameter|key|设置|设置项|参数|项目", "value": "values|值|数值|取值|参数值"},
    "sites": {
        "name": f"{_SITE}|名称|名字",
        "urgency": "紧迫度|需求紧迫度|紧急度|紧急程度|紧迫性",
        "capacity": _CAPACITY,
        "demand": _DEMAND,
        "shape": "形状|形状参数|形状系数|调整系数|消耗调整系数",
        "horizon": "时限|期限|持续时间|结束时间|时间范围|周期|救援期",
        "people": "number of people|people served|人数|受灾人数",
        **_PLACE,
    },
    "depots": {
        "name": f"{_DEPOT}|名称|名字",
        "stock": "inventory|库存|库存量|存量|储备量|可用量",
        "min_shipment": "最低配送量|最小配送量|最小运量|最小发货量|最小运输量|最低发货量",
        "send_limit": "sending limit|发运上限",
        **_PLACE,
    },
    "routes": {
        **_ENDS,
        "earliest": "earliest time|earliest arrival time|最早到达|最早到达时间|最早时间|最早到达时刻",
        "unit_cost": "cost per unit|单位成本|单位运费|单位费用|单位运输成本|单位运输费用|运价",
        "travel_time": "运输时间|行程时间",
        "max_load": "maximum load|最大载重",
        **_SHIPMENTS,
    },
    "items": {"name": f"{_ITEM}|名称|名字", "unit": "units|单位", "weight": "unit weight|重量|单位重量", **_RULES},
    "needs": {"site": _SITE, "item": _ITEM, "demand": _DEMAND, "capacity": _CAPACITY},
    "usage": {
        "site": _SITE,
        "item": _ITEM,
        "start": "start date|start time|开始|开始时间",
        "end": "to|end date|end time|结束|结束时间",
        "quantity": f"{_QUANTITY}|用量|消耗量",
    },
    "supplies": {"depot": _DEPOT, "item": _ITEM, "time": "date|时间|日期", "quantity": f"{_QUANTITY}|stock|库存"},
    "deliveries": {
        **_ENDS,
        "item": _ITEM,
        "time": "date|arrival|arrival time|时间|日期|到达时间",
        "quantity": _QUANTITY,
        "cost": "成本|费用",
        "departure": "departure time|出发时间",
    },
    "prices": {"depot": f"{_DEPOT}|market", "item": _ITEM, "price": "unit price|purchase price|价格|单价|采购价"},
    "plan": {
        **_ENDS,
        "time": "arrival|arrival time|arrives|时间|到达时间|时刻",
        "quantity": "qty|数量|运量|供应量|配送量",
        "item": _ITEM,
        "departure": "departure time|leaves|出发时间",
        "leaves_on": "departure date",  # dispatch orders repeat their times as dates, for people
        "arrives_on": "expected on",
        "order": "order number",
    },
    "tables": {
        "settings": "setting|parameters|设置|参数",
        "sites": _SITE,
        "depots": f"{_DEPOT}|warehouses",
        "routes": "route|路线|线路|路径",
        "items": "item|物资",
        "needs": "need|需求",
        "usage": "用量|消耗",
        "supplies": "supply|供应",
        "deliveries": "delivery|到货",
        "prices": "price|价格",
        "plan": "shipments|方案",
    },
    "keywords": {
        "urgent": "紧急|紧急类",
        "non_urgent": "非紧急|非紧急类",
        "stages": "阶段",
        "worst_site": "最差受灾点",
        "fair_share": "公平份额",
        "each_stage": "逐阶段",
        "once": "一次",
    },
}
# Format 3 also has these tables (under "") and columns, which describe roads and vehicles. This release has no model
# of them, and a plan made without them would break their limits, so a file that has any is refused.
_UNREADABLE = {"": ("modes", "links"), "items": ("volume",), "routes": ("mode",), "deliveries": ("mode", "via")}
_BRACKETS = re.compile(r"[(\[【]([^)\]】]{0,60})[)\]】]")
_UNITS = {
    "minutes": "min|mins|minute|分钟",
    "hours": "h|hr|hrs|hour|小时|时",
    "days": "d|day|天|日",
    "weeks": "week|wk|周",
    "kg": "kilograms|千克|公斤",
    "tonnes": "t|ton|tons|tonne|吨",
    "thousands": "thousand|k|000|000s|1000|1000s|x1000|inthousands|千",
    "millions": "million|mn|百万",
    "ten thousands": "万|万元|万件",
}


def squeezed(header: Any) -> str:
    """A header without case, spacing, punctuation or anything in brackets."""
    return re.sub(r"[\W_]+", "", _BRACKETS.sub("", unicodedata.normalize("NFKC", str(header)[:200]).lower()))


def _index(names: dict[str, str]) -> dict[str, str]:
    return {squeezed(name): key for key, others in names.items() for name in [key, *others.split("|")]}


_KNOWN = {table: _index(names) for table, names in _OTHER_NAMES.items()}
for _table, _columns in COLUMNS.items():
    _KNOWN[_table] |= {squeezed(name): key for key, column in _columns.items() for name in (column.title, key)}
_KNOWN["settings"] |= {squeezed(column.title): key for key, column in HEADING.items()}
_KNOWN_UNITS = _index(_UNITS)


def recognise(table: str, header: Any) -> str | None:
    """The key of the column of `table` that a header names, or None.

    The table "tables" knows the names of sheets and files, and "keywords" knows the values of settings.
    """
    return _KNOWN[table].get(squeezed(header))


def unreadable_parts(table: str, names: Iterable[str]) -> list[Problem]:
    """A problem for each of a table's columns that this release cannot read; or with no table, for each such table."""
    return [
        Problem(
            f"this release cannot read the {'column' if table else 'table'} {quoted(name)}: it does not plan with "
            "modes, links or volumes. Remove it, and give each way from a depot to a site as a row of routes",
            table,
        )
        for name in names
        if squeezed(name) in _UNREADABLE.get(table, ())
    ]


def bracketed_unit(header: Any) -> str:
    """The unit that a header gives in brackets, if it is one that could be misread: "%", "hours", "thousands"…"""
    found = _BRACKETS.search(unicodedata.normalize("NFKC", str(header)[:200]))
    if not found:
        return ""
    return "%" if found[1].strip() == "%" else _KNOWN_UNITS.get(squeezed(found[1]), "")
