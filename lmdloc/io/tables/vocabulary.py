"""The words that tables use, in lower case and without spaces or punctuation."""

import re

from lmdloc.io.tables.json_records import FEATURE_NUMBER
from lmdloc.io.tables.values import keyword

_POINT = "(locker|parcellocker|pudo|apm|parcelshop|(pickup|drop|dropoff|collection|service)point)"
# Each role's headers, from the plainest down. Two columns that fit the same pattern are rivals.
HEADERS = {
    "demand": ("demand", "quantity|qty|parcels"),
    "capacity": ("(locker)?capacity",),
    "locker": ("(chosen)?locker", f"{_POINT}(id|ref|code|no|number)?", f"{_POINT}name"),
    "stored_at": ("storedat",),
    "vehicle_only": ("vehicleonly",),
    "max_deliveries": ("maxdeliveries",),
}
LOCKER_HEADERS = {
    "id": ("lockerid", "locker", "id", "placeid", "locationid"),
    "ref": ("ref", "lockerref", "code"),
    "name": ("name", "lockername"),
    "osm_id": ("osmid",),
    "kind": ("kind", "type", "role"),
    "capacity": ("(locker)?capacity", "compartments"),
    "parcel_pickup": ("parcelpickup",),
}
LOCKER_NAMES = ("id", "ref", "name", "osm_id")
# An order's id changes no plan, so the first of these will do. Several orders may share some.
IDS = "id placeid stopid customerid locationid orderid ref name order orderno ordernumber".split()
IDS.append(keyword(FEATURE_NUMBER))
SHARED_IDS = ("placeid", "customerid", "locationid", "ref", "name")

AXES = {"lat": "lat", "latitude": "lat", "x": "x", "easting": "x", "y": "y", "northing": "y"}
AXES |= dict.fromkeys(("lon", "lng", "long", "longitude"), "lon")
AXES |= {f"{axis}{word}": axis for axis in "xy" for word in ("coord", "coordinate")}
POSITION = re.compile(r"location|position|coord|gps|geo|point|wkt|lat.*l(o?ng|on)|l(o?ng|on).*lat")

# These are searched for in a header's words, with a space between them.
OF_DELIVERY = re.compile(r"\b(deliv|drop|dest|recipient|consignee|to\b|due|liefer)")
OF_SHIPPING = re.compile(r"\b(ship|dispatch|plan|schedul|request|promis|service|route|visit)")
OF_ELSEWHERE = re.compile(
    r"\b(bill|invoice|origin|sender|shipper|from\b|pick|depot|warehouse|store|locker|browser)"
)
OF_ORDERING = re.compile(r"\b(order|creat|placed|purchas|paid|pay|updat|modif|scan|birth|invoice)")
DAY = re.compile(r"(day|date|datum)\b")
WINDOW = re.compile(
    r"window|slot|zeitfenster|\b(tw|earliest|latest|not (before|after)|deliver\w* (after|before))\b"
    r"|\b(ready|due|deliver\w*|start|end|open\w*|clos\w*|arrival|from|to) (time|hours?)\b"
    r"|\btime (from|to|start|end)\b"
)
STATUS = re.compile(
    r"status|\b(cancel|refunded|(in)?active|enabled|disabled|closed|operating$|operational|"
    r"available$|deleted|void|disused|fulfilled|delivered|on hold|in service|out of)"
)
AMOUNT = re.compile(
    r"demand|quantit|qty|weight|size|volum|gewicht|poids|pallet|\b(kgs?|kilos?|lbs?|grams|m 3|cbm|"
    r"mass|load|peso|vol|wt|units|items|pieces|pcs|packages|parcels|boxes|cartons|colli)\b"
)
STOP_TIME = re.compile(r"\b(service|stop|dwell|unload\w*) (time|min|duration)")

# These are what cells say.
CALLED_OFF = re.compile(
    r"cancell?ed|refunded|returned|void(ed)?|storniert|(temporarily|permanently)?closed|inactive|"
    r"disabled|no[nt]operating|outof(service|order)|decommissioned"
)
_CLOCK = r"\d\d?([:h]\d\d(:\d\d)?( ?[ap]m)?| ?[ap]m)"
CLOCK_TIMES = re.compile(rf"(?i)(before |after |by |(\d\d?|{_CLOCK}) ?(-|–|to) ?)?{_CLOCK}")
UNIT = re.compile(r"(?i)\W*(°\w?|deg\w*|decimal.*|dd|wgs.*|k?m|met(er|re)s|kg|lbs?|pcs|pieces)\W*")
TOTALS = ("total", "totals", "grandtotal", "sum")
YES, NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")
_KINDS = {
    "warehouse": "depot dc distributioncentre distributioncenter",
    "locker": "parcellocker parcelmachine apm packstation paczkomat parcelshop pudo pickuppoint "
    "collectionpoint servicepoint",
    "door": "home homedelivery tohome athome doordelivery todoor doorstep address toaddress "
    "delivery dropoff residential business commercial private office house apartment standard "
    "express",
    "pickup": "collect collection clickandcollect clickcollect selfpickup lockerpickup "
    "lockerdelivery tolocker outofhome ooh",
}
KINDS = {word: kind for kind, others in _KINDS.items() for word in (kind, *others.split())}
