"""Two real cities: a depot, four random samples of 700 addresses, and the parcel points of each.

The addresses are from the 2021 Amazon Last Mile Routing Research Challenge (Merchán et al. 2022),
as Akkerman, Dieter and Mes sampled them in github.com/frakkerman/ooh_code. Licence: CC BY-NC 4.0.
"""

from typing import Any, NamedTuple

from lmdloc.io.benchmarks import downloads
from lmdloc.io.files import read_bytes
from lmdloc.model.parts import Customer, Locker, Place

CITIES = ("Austin", "Seattle")
MIRROR = (
    "https://raw.githubusercontent.com/frakkerman/ooh_code/"
    "03f9605303cc2cd01e92c766395b50e05401a27c/Environments/OOH/Amazon_data"
)
CHECKSUMS = {
    "Austin_700_0_coords.txt": "b1f41616797cb1cdc0f861b1c5d20c5cdee5f666c072e71a11a9f6232c74aaff",
    "Austin_700_1_coords.txt": "6268c5cfefa24dc75780b0a0719f63ff269e06af749c798a01706089d5c4cd03",
    "Austin_700_2_coords.txt": "d18d43bbfb321c65fbd7851894b6bfdb393fe536e126fa83d5926929b29b645d",
    "Austin_700_3_coords.txt": "8735971dd04ecae2c09d9770adb3471e5eabe1879014e4a416fe9ff3c972b425",
    "Seattle_700_0_coords.txt": "95a2c59f9d27adf1d9227a431b93a051eae545c1187a3e741225b39783af3e37",
    "Seattle_700_1_coords.txt": "78ed5bf5417128e8b534d4b58e66ec5af6780c4f6fa84b0edf10007a37679c47",
    "Seattle_700_2_coords.txt": "b9c37be4e0966ed01efb6611530d5979cb3c92d20cef2e41f20dfba7932b0ac5",
    "Seattle_700_3_coords.txt": "768564f7d0c37839a73198edeffe967a28828215708fad49df0e516921b26355",
}
NUM_SAMPLES, STOPS_A_DAY = 4, 700


class City(NamedTuple):
    """A city's places. The data tells neither who collects, nor how large a parcel point is."""

    warehouse: Place
    samples: list[list[Customer]]
    sites: list[Locker]


def read_city(name: str) -> City:
    """Return a city from ``$LMDLOC_CITIES`` or the user's cache, or else download it once."""
    files = [_positions(name, file) for file in _files(name)]
    samples = [
        [Customer(f"C{n}", **at) for n, at in enumerate(positions[1 : 1 + STOPS_A_DAY], 1)]
        for positions in files
    ]
    # All files list the same parcel points. Seattle's last has another depot, which is not used.
    depot, points = files[0][0], files[0][1 + STOPS_A_DAY :]
    sites = [Locker(f"L{n}", **at, capacity=None) for n, at in enumerate(points, 1)]
    return City(Place("W", **depot), samples, sites)


def _files(name: str) -> list[str]:
    return [f"{name}_700_{sample}_coords.txt" for sample in range(NUM_SAMPLES)]


def _positions(name: str, file: str) -> list[dict[str, Any]]:
    path = downloads.fetch("cities", file, f"{MIRROR}/{name}/{file}", CHECKSUMS[file])
    lines = [line.split() for line in read_bytes(path).decode().splitlines()[1:]]
    return [{"lat": float(lat), "lon": float(lon)} for _, lat, lon in lines]
