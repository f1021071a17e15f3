"""The words that tables use, in lower case and without spaces or punctuation."""

import re

# A feature's own id, if it is a mere number: GeoPandas writes its row numbers there.
FEATURE_NUMBER = "feature id"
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
IDS = ["id", "placeid", "stopid", "customerid", "locationid", "orderid", "ref", "name", "order"]
IDS += ["orderno", "ordernumber", "featureid"]
SHARED_IDS = ("placeid", "customerid", "locationid", "ref", "name")

AXES = {"lat": "lat", "latitude": "lat", "x": "x", "easting": "x", "y": "y", "northing": "y"}
AXES |= dict.fromkeys(("lon", "lng", "long", "longitude"), "lon")
AXES |= {f"{axis}{word}": axis for axis in "xy" for word in ("coord", "coordinate")}
POSITION = re.compile(r"location|position|coord|gps|geo|point|wkt|lat.*l(o?ng|on)|l(o?ng|on).*lat")
_ALL = (IDS, *HEADERS.values(), *LOCKER_HEADERS.values(), AXES, [POSITION.pattern, "day|date"])
USUAL = re.compile("|".join(pattern for patterns in _ALL for pattern in patterns))

# These are searched for in a header's words, with a space between them.
OF_DELIVERY = re.compile(r"\b(deliv|drop|dest|recipient|consignee|to\b|due|liefer)")
OF_SHIPPING = re.compile(r"\b(ship|dispatch|plan|schedul|request|promis|service|route|visit)")
OF_ELSEWHERE = re.compile(
    r"\b(bill|invoice|origin|sender|shipper|from\b|pick|depot|warehouse|store|locker|browser)"
)
OF_SITES = re.compile("locker|point|station|site|box|shop|pick|collect")
OF_METHOD = re.compile("^(?!pay).*(method|service|mode|option|type)")
OF_ITEM = re.compile("item|line|unit|each|^(qty|quantity)$")
NO_WINDOW = re.compile(r"\b(order|creat|placed|purchas|paid|pay|updat|scan|service|duration)")
HOURS = re.compile(r"hours|day\b|\b(sat|sun)\b")
DAY = re.compile(r"\b(week|ship|delivery|due)?(day|date)\b|datum")
_WINDOW = (
    r"window|slot|zeitfenster|\b(tw|earliest|latest|deadline|appointment)\b"
    r"|\b(not|deliver\w*|arrive) (after|before)\b|\btime (from|to|start|end)\b"
    r"|\b(ready|due|deliver\w*|start|end|open\w*|clos\w*|arrival|from|to) (time|hours?)\b"
)
# This one is matched with "header = cell", as a header such as "from" needs a time below it.
WINDOW = re.compile(rf"[^=]*({_WINDOW}|\b(from|to|start|end|until)( at)? = .*\d:\d\d)")
STATUS = re.compile(
    r"status|\b(cancel|refunded|(in)?active|enabled|disabled|closed|operating$|operational|"
    r"available$|deleted|void|disused|fulfilled|delivered|on hold|in service|out of)"
)
AMOUNT = re.compile(
    r"demand|quantit|qty|weight|size|volum|gewicht|poids|pallet|\b(kgs?|kilos?|lbs?|grams|m 3|cbm|"
    r"mass|load|peso|vol|wt|units|items|pieces|pcs|packages|parcels|boxes|cartons|colli)\b"
)
_LENGTH = r"dist|length|kilomet|miles|meters|metres|\b(km|mi)\b"
_TIME = r"time|duration|minute|second|hour|\b(mins?|secs?)\b"
_OF_ROADS = rf"(?=.*(road|network|driv|rout)).*({_LENGTH})"
# From the measure that most plainly means the way, to the least.
MEASURES = (_OF_ROADS, _LENGTH, _TIME, "(total|agg) cost", "cost|value|matrix|rows")
STRAIGHT = re.compile(r"haversine|straight|euclid|crow|bee|\bair|geodes|great|shape|direct|linear")
UNITS = {"time": _TIME, "km": r"\bkm\b|kilomet", "mi": r"\bmi\b|mile", "m": r"\bm\b|met(er|re)"}
_END = "(node|stop|point|place|location)?([ofvp]?id|name|index|code|ref|label)?"
ORIGIN = re.compile(f"(from|origin|orig|source|src|input|start|in){_END}")
DESTINATION = re.compile(f"(to|destination|dest|dst|target|end|near){_END}")

# These are what cells say.
CALLED_OFF = re.compile(
    r"cancell?ed|refunded|return(ed)?|void(ed)?|storniert|(temporarily|permanently)?closed|inactive|"
    r"disabled|no[nt]operating|outof(service|order)|decommissioned|draft|onhold|maintenance"
)
IN_A_STATE = re.compile("(?i)active|open|operating|pending|paid|new|processing|shipped|confirmed")
COLLECTED = re.compile("(?i)locker|pick.?up|collect|parcel.?shop|paczkomat|packstation|abhol")
_CLOCK = r"\d\d?([:h]\d\d(:\d\d)?( ?[ap]m)?| ?[ap]m)"
CLOCK = re.compile(rf"(?i)(before |after |by |(\d\d?|{_CLOCK}) ?(-|–|to) ?)?{_CLOCK}")
UNIT = re.compile(r"(?i)\W*(°\w?|deg\w*|decimal.*|dd|wgs.*|k?m|met(er|re)s|kg|lbs?|pcs|-)\W*")
NO_ROAD = re.compile(r"(?i)[-–—]|#?n/?a|<na>|nan|null|none|[+-]?(inf|infinity|∞)")
TOTALS, HUBS = ("total", "totals", "grandtotal", "sum"), ("hub", "depot", "warehouse")
YES, NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")
_KINDS = {
    "warehouse": "depot dc distributioncentre distributioncenter",
    "locker": "parcellocker parcelmachine apm packstation paczkomat parcelshop pudo pickuppoint "
    "collectionpoint servicepoint",
    "door": "home homedelivery tohome athome doordelivery todoor doorstep address toaddress "
    "deliver delivery dropoff residential business commercial private office house "
    "apartment standard express",
    "pickup": "collect collection clickandcollect clickcollect selfpickup lockerpickup "
    "lockerdelivery tolocker outofhome ooh",
}
KINDS = {word: kind for kind, others in _KINDS.items() for word in (kind, *others.split())}
