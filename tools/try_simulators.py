"""Run the recipes of book/files.md with real simulators, and send each design back through them.

    pip install sionna quadriga-lib deepmimo
    python tools/try_simulators.py [sionna-phy] [sionna-rt] [deepmimo] [quadriga-lib] [--keep DIR]

With no names, all four are tried. Each may live in an environment of its own: this script needs
only NumPy, the library, and the command `isac-tutorial` on the PATH. Without a GPU, Sionna RT needs
LLVM. Version 19 works and 15 does not; DRJIT_LIBLLVM_PATH names the library's file.

Each recipe is run for a line, for a panel, and for one polarisation of a panel that has two. The
recipes, the arrays and the ports to keep are all read from the page. The library's own line of
sight shows where the beam goes, and its own frequency response carries the frame to the users. As a
control, each design is made again, for a line without `--array` and for a panel with its ports
reversed. The beam must then land mirrored. Exits 1 if anything falls short.
"""

import argparse
import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

PAGE = Path(__file__).resolve().parents[1] / "book" / "files.md"
CARRIER, RATE, BINS = 3.5e9, 7.68e6, 256
FREQUENCIES = np.fft.fftfreq(BINS)  # in cycles a sample
HIT_DB, MISS_DB = 1.0, 6.0  # how far under the beam's peak a direction may be, or must be


class Shape(NamedTuple):
    """A transmit array, and the azimuth and elevation at which it is to aim."""

    name: str
    rows: int
    columns: int
    dual: bool
    aim: tuple[int, int]

    def directions(self) -> np.ndarray:
        """Return a grid of azimuths and elevations in degrees, `(2, directions)`."""
        if self.rows == 1:
            return np.array([np.arange(-80, 81), np.zeros(161)])
        return np.mgrid[-60:61:3, -45:46:3].reshape(2, -1).astype(float)


SHAPES = (
    Shape("line", 1, 8, False, (30, 0)),
    Shape("panel", 3, 4, False, (24, -15)),
    Shape("two polarisations", 3, 4, True, (-27, 18)),
)


class Simulation(NamedTuple):
    """What a library made for one array."""

    variables: dict[str, Any]  # those that its recipes use
    channel: np.ndarray  # (users, ports, FREQUENCIES)
    sight: np.ndarray  # (directions, ports): the line of sight toward each direction of the grid


def random_rays(users: int, paths: int = 6) -> dict[str, np.ndarray]:
    """Draw rays for the libraries that bring none, each `(users, paths)`; angles are in degrees."""
    rng, size = np.random.default_rng(0), (users, paths)
    late = np.sort(rng.uniform(0, 6e-7, size))
    late -= late[:, :1]
    return {
        "azimuth": rng.uniform(-60, 60, size),
        "elevation": rng.uniform(-30, 30, size),
        "phase": rng.uniform(-180, 180, size),
        "delay": late + rng.uniform(2e-6, 3e-6, (users, 1)),
        "power_db": -90 - 2e7 * late,
    }


def sionna_phy(shape: Shape) -> Simulation:
    """Simulate two users of an urban micro-cell, over three time steps."""
    import torch
    from sionna.phy import channel, config
    from sionna.phy.channel import tr38901

    config.seed, config.device = 1, "cpu"
    polarisation = ("dual", "cross") if shape.dual else ("single", "V")
    station = tr38901.AntennaArray(shape.rows, shape.columns, *polarisation, "38.901", CARRIER)
    user = tr38901.AntennaArray(1, 1, "single", "V", "omni", CARRIER)
    model = tr38901.UMi(CARRIER, "low", user, station, "downlink")
    model.set_topology(*channel.gen_single_sector_topology(1, 2, "umi"))
    a, tau = model(3, RATE)
    lags = channel.time_lag_discrete_time_channel(RATE)
    subcarriers = channel.subcarrier_frequencies(64, RATE / 64)
    variables = {
        "a": a,
        "tau": tau,
        "h_time": channel.cir_to_time_channel(RATE, a, tau, *lags),
        "h_freq": channel.cir_to_ofdm_channel(subcarriers, a, tau),
    }
    response = channel.cir_to_ofdm_channel(torch.tensor(RATE * FREQUENCIES).float(), a, tau)
    sight = sionna_phy_sight(station, user, shape)
    return Simulation(variables, response[0, :, 0, 0, :, 0].numpy(), sight)


def sionna_phy_sight(station: Any, user: Any, shape: Shape) -> np.ndarray:
    """Give each direction a link of its own, with so large a K-factor that no other ray counts."""
    import torch
    from sionna.phy.channel import tr38901

    azimuth, elevation = torch.tensor(np.radians(shape.directions())).float()[:, :, None, None]
    one, still = torch.ones_like(azimuth), torch.zeros(len(azimuth), 1, 3)
    ray = one[..., None, None]
    rays = tr38901.Rays(0 * ray[..., 0], ray[..., 0], aoa=ray, aod=ray, zoa=ray, zod=ray, xpr=ray)
    topology = tr38901.Topology(
        velocities=still,
        moving_end="rx",
        los_aoa=azimuth + np.pi,
        los_aod=azimuth,
        los_zoa=np.pi / 2 + elevation,
        los_zod=np.pi / 2 - elevation,
        los=one.bool(),
        distance_3d=100 * one,
        tx_orientations=still,
        rx_orientations=still,
    )
    generator = tr38901.ChannelCoefficientsGenerator(CARRIER, station, user, subclustering=False)
    gains = generator(1, RATE, 1e12 * one, rays, topology)[0]
    return gains.numpy().reshape(len(azimuth), -1)


def sionna_rt(shape: Shape) -> Simulation:
    """Trace two users in a street, and a sphere of receivers in empty space."""
    from sionna import rt

    users = np.array([[-20, 6, 1.5], [5, -7, 1.5]])
    paths = trace(rt.load_scene(rt.scene.simple_street_canyon), shape, [-40, 0, 10], users, 3)
    response = paths.cfr(RATE * FREQUENCIES, out_type="numpy")[:, 0, 0, :, 0]
    azimuth, elevation = np.radians(shape.directions())
    level = np.cos(elevation)
    sphere = 100 * np.c_[level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)]
    sight = trace(rt.load_scene(), shape, [0, 0, 0], sphere, 0).cir(out_type="numpy")[0]
    return Simulation({"paths": paths}, response, sight[:, 0, 0, :, 0, 0])


def trace(scene: Any, shape: Shape, station: list[int], users: np.ndarray, bounces: int) -> Any:
    """Return Sionna RT's paths from the station to the users."""
    from sionna import rt

    scene.frequency = CARRIER
    scene.tx_array = rt.PlanarArray(
        num_rows=shape.rows,
        num_cols=shape.columns,
        pattern="tr38901",
        polarization="cross" if shape.dual else "V",
    )
    scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.add(rt.Transmitter("station", station))
    for number, place in enumerate(users.tolist()):
        scene.add(rt.Receiver(f"user-{number}", place))
    return rt.PathSolver()(scene, bounces, max_num_paths_per_src=20_000, samples_per_src=20_000)


def deepmimo(shape: Shape) -> Simulation:
    """Let DeepMIMO make channels from random rays, since its scenarios are large downloads."""
    rays = random_rays(20)
    for values in rays.values():
        values[3, 4:] = np.nan  # as in a scenario, some users have fewer paths
    every = {"subcarriers": BINS, "selected_subcarriers": np.arange(BINS), "bandwidth": RATE}
    response = deepmimo_dataset(shape, rays, ofdm=every | {"rx_filter": 1}).channel[:, 0]
    azimuth, elevation = shape.directions()[:, :, None]
    direct = dict.fromkeys(rays, 0 * azimuth) | {"azimuth": azimuth, "elevation": elevation}
    sight = deepmimo_dataset(shape, direct, freq_domain=False).channel[:, 0, :, 0]
    # The recipe has to undo both a frequency response and too few paths.
    return Simulation({"d": deepmimo_dataset(shape, rays, num_paths=5)}, response, sight)


def deepmimo_dataset(shape: Shape, rays: dict[str, np.ndarray], **parameters: Any) -> Any:
    """Return a dataset of these rays, with its channels computed."""
    import deepmimo as dm
    from deepmimo.core.scene import Scene

    zenith = 90 - rays["elevation"]  # which DeepMIMO calls the elevation
    angles = {"aod_az": rays["azimuth"], "aod_el": zenith, "aoa_az": 0 * zenith, "aoa_el": zenith}
    gains = {"power": rays["power_db"], "phase": rays["phase"], "delay": rays["delay"]}
    places = {"rx_pos": np.zeros((len(zenith), 3)), "tx_pos": np.zeros((1, 3)), "scene": Scene()}
    dataset = dm.Dataset(angles | gains | places)
    antenna = {"shape": [shape.columns, shape.rows]}
    dataset.compute_channels(dm.ChannelParameters(bs_antenna=antenna, **parameters))
    return dataset


def quadriga(shape: Shape) -> Simulation:
    """Let quadriga-lib make channels from random rays, and write its HDF5 file."""
    import quadriga_lib

    rays, places = random_rays(2), dict.fromkeys(["tx_position", "rx_position"], np.zeros((3, 1)))
    station = quadriga_lib.arrayant.generate(
        "3gpp", freq=CARRIER, M=shape.rows, N=shape.columns, pol=3 if shape.dual else 1
    )
    links = [quadriga_link(station, {k: v[user] for k, v in rays.items()}) for user in range(2)]
    quadriga_lib.channel.hdf5_create_file("ql.h5")
    responses = []
    for user, (gains, delays) in enumerate(links):
        link = {"coeff": [gains], "delay": [delays]}
        quadriga_lib.channel.hdf5_write_channel("ql.h5", link | places, ix=user)
        responses.append(
            quadriga_lib.channel.baseband_freq_response(
                **link, bandwidth=RATE, pilot_grid=FREQUENCIES
            )[0, :, :, 0]
        )
    azimuth, elevation = shape.directions()
    direct = {"delay": np.full(len(azimuth), 1e-6), "power_db": 0 * azimuth}
    sight = quadriga_link(station, direct | {"azimuth": azimuth, "elevation": elevation})[0]
    variables = {
        "quadriga_lib": quadriga_lib,
        "coeffs": [gains for gains, _ in links],
        "delays": [delays for _, delays in links],
    }
    return Simulation(variables, np.array(responses), sight[0].T)


def quadriga_link(station: Any, rays: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return one user's gains and delays, each `(1, ports, paths)`."""
    from quadriga_lib import arrayant

    lengths, origin = 299_792_458 * rays["delay"], np.zeros(3)
    return arrayant.get_channels_planar(
        station,
        arrayant.generate("omni", freq=CARRIER),
        aod=np.radians(rays["azimuth"]),
        eod=np.radians(rays["elevation"]),
        aoa=0 * lengths,
        eoa=0 * lengths,
        path_gain=10 ** (rays["power_db"] / 10),
        path_length=lengths,
        M=np.outer([1.0, 0, 0, 0, 0, 0, -1, 0], np.ones(len(lengths))),  # polarisations do not mix
        tx_pos=origin,
        tx_orientation=origin,
        rx_pos=np.array([lengths[0] - 1, 0, 0]),  # nearer than any ray, so that none is direct
        rx_orientation=origin,
        center_freq=CARRIER,
        complex=True,
    )[:2]


# For each argument: how its rows on the page start, the package to name, and the simulation.
LIBRARIES: dict[str, tuple[str, str, Callable[[Shape], Simulation]]] = {
    "sionna-phy": ("Sionna PHY", "sionna", sionna_phy),
    "sionna-rt": ("Sionna RT", "sionna-rt", sionna_rt),
    "deepmimo": ("DeepMIMO", "deepmimo", deepmimo),
    "quadriga-lib": ("quadriga-lib", "quadriga-lib", quadriga),
}


def table_rows(heading: str, source: str) -> list[list[str]]:
    """Return the cells of the rows about a source, in one section of the page."""
    section = PAGE.read_text("utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = [line for line in section.splitlines() if line.startswith(f"| {source}")]
    if not rows:
        sys.exit(f"{PAGE} has no row for {source} under {heading!r}.")
    return [[cell.strip(" `") for cell in row.strip("|").split("|")] for row in rows]


def array_on_the_page(source: str, shape: Shape) -> tuple[str, slice | None]:
    """Return the value of `--array`, and the ports to keep; None if there is no such array."""
    _, line, panel, keep = table_rows("Arrays of each source", source)[0]
    if not shape.dual:
        return line if shape.rows == 1 else panel, slice(None)
    ports = re.search(r"\[([\d:]+)\]", keep)
    return panel, slice(*(int(n) if n else None for n in ports[1].split(":"))) if ports else None


def values_of(option: str, arguments: list[str]) -> list[str]:
    """Return the words that follow an option; none if it is absent."""
    return " ".join(arguments).partition(f"{option} ")[2].partition(" --")[0].split()


def keep_ports(arguments: list[str], ports: slice, count: int) -> None:
    """Cut the saved arrays that have all `count` ports down to one polarisation."""
    axis = values_of("--axes", arguments)[0].split(",").index("antenna")

    def cut(values: np.ndarray) -> np.ndarray:
        has_ports = values.shape[axis : axis + 1] == (count,)
        return values.take(range(count)[ports], axis) if has_ports else values

    file = arguments[0]
    if file.endswith(".npy"):
        np.save(file, cut(np.load(file)))
    else:
        saved: dict[str, Any] = {name: cut(values) for name, values in np.load(file).items()}
        np.savez(file, **saved)


def design(arguments: list[str], shape: Shape, out: str) -> dict[str, np.ndarray]:
    """Run the command, and return its design. It must ask for an array just if none is named."""
    beam = f"{shape.aim[0]}:{shape.aim[1]}" if shape.aim[1] else str(shape.aim[0])
    command = ["isac-tutorial", "design", *arguments, "--beams", beam, "--out", out]
    command += ["--margin", "0.3"]  # without one, some symbols may be wrong even on a true channel
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode or ("No array is named" in done.stderr) == ("--array" in arguments):
        raise RuntimeError(f"{' '.join(command)}\n{done.stderr.strip() or 'gave no warning.'}")
    with np.load(out) as file:
        return dict(file)


def beam_db(X: np.ndarray, sight: np.ndarray) -> np.ndarray:
    """Return the power toward each direction in dB under the peak, less one element's pattern."""
    power = np.sum(abs(sight @ X) ** 2, axis=1) / np.sum(abs(sight) ** 2, axis=1)
    return 10 * np.log10(power.max() / power)


def toward(levels: np.ndarray, shape: Shape, aim: tuple[int, int]) -> float:
    """Return the level at a direction of the grid."""
    return levels[np.equal(shape.directions().T, aim).all(axis=1)].item()


def peak(levels: np.ndarray, shape: Shape) -> str:
    """Return the beam's strongest direction, as `--beams` would give it."""
    return "{:g}:{:g}".format(*shape.directions()[:, levels.argmin()])


def receive(saved: dict[str, np.ndarray], channel: np.ndarray) -> Iterator[np.ndarray]:
    """Yield each user's block. A user finds its timing and its gain, but corrects no phase."""
    spectra = np.sum(channel * np.fft.fft(saved["frame"], BINS), axis=1)
    advances = np.exp(2j * np.pi * np.outer(np.arange(0, BINS, 1 / 32), FREQUENCIES))
    for spectrum, symbols in zip(spectra, saved["symbols"], strict=True):
        windows = np.fft.ifft(spectrum * advances)[:, : len(symbols)]
        # A margin scatters the samples, so the peak of a correlation would miss the timing.
        depths = np.minimum(windows.real * symbols.real, windows.imag * symbols.imag).min(axis=1)
        block = windows[(depths / np.linalg.norm(windows, axis=1)).argmax()]
        yield block * np.linalg.norm(symbols) / np.linalg.norm(block)


def link_errors(saved: dict[str, np.ndarray], channel: np.ndarray) -> tuple[int, float]:
    """Return the number of wrong QPSK symbols, and the error's power in dB."""
    sent, got = saved["symbols"], np.array([*receive(saved, channel)])
    wrong = (sent.real * got.real <= 0) | (sent.imag * got.imag <= 0)
    return int(wrong.sum()), 20 * np.log10(np.linalg.norm(got - sent) / np.linalg.norm(sent))


def try_recipe(recipe: list[str], shape: Shape, made: Simulation, array: str, ports: slice) -> bool:
    """Save, design and send back; print what came of it, and return whether all is well."""
    name, save, arguments = recipe[0], recipe[1], recipe[2].split()
    exec(save, {"np": np} | made.variables)
    if shape.dual:
        keep_ports(arguments, ports, made.sight.shape[1])
    at = arguments.index("--array")
    bare = arguments[:at] + arguments[at + 2 :]
    if shape.rows == 1 and arguments[at + 1] != array:
        raise RuntimeError("The page's two tables name different lines.")
    stem = re.sub(r"\W+", "-", name)
    saved = design([*bare, "--array", array], shape, f"{stem}-design.npz")
    backwards = ["--array", array.translate(str.maketrans("+-", "-+"))] if shape.rows > 1 else []
    control = design(bare + backwards, shape, f"{stem}-control.npz")

    users = [int(user) for user in values_of("--users", arguments)] or slice(None)
    wrong, error_db = link_errors(saved, made.channel[users][:, ports])
    levels, astray = (beam_db(each["X"], made.sight[:, ports]) for each in (saved, control))
    hit, miss = toward(levels, shape, shape.aim), toward(astray, shape, shape.aim)
    mirrored = toward(astray, shape, (-shape.aim[0], -shape.aim[1])) <= HIT_DB
    good = hit <= HIT_DB and miss >= MISS_DB and mirrored and not wrong
    print(
        f"  {'ok  ' if good else 'FAIL'} {name}; {shape.name}, {array}\n"
        f"       aim {shape.aim[0]}:{shape.aim[1]} is {hit:.2f} dB under the peak at "
        f"{peak(levels, shape)}; in the control, {miss:.1f} dB under {peak(astray, shape)}\n"
        f"       {wrong} of {saved['symbols'].size} symbols wrong, error {error_db:.1f} dB",
        flush=True,
    )
    return good


def try_library(key: str, folder: Path) -> Iterator[bool]:
    """Try each of a library's recipes on each array, and yield whether it went well."""
    source, package, simulate = LIBRARIES[key]
    print(f"{source} {version(package)}", flush=True)
    for shape in SHAPES:
        array, ports = array_on_the_page(source, shape)
        if ports is None:
            continue
        here = folder / f"{key}-{shape.name.replace(' ', '-')}"
        here.mkdir(parents=True)
        with contextlib.chdir(here):
            made = simulate(shape)
            for recipe in table_rows("A recipe for each source", source):
                try:
                    yield try_recipe(recipe, shape, made, array, ports)
                except RuntimeError as error:
                    print(f"  FAIL {recipe[0]}; {shape.name}: {error}", flush=True)
                    yield False


def read_arguments() -> tuple[list[str], Path | None]:
    """Return the libraries to try and the folder to keep, once all that they need is there."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("libraries", nargs="*", metavar="LIBRARY", help=", ".join(LIBRARIES))
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for the files")
    given = parser.parse_args()
    keys = list(dict.fromkeys(given.libraries or LIBRARIES))
    for key in keys:
        if key not in LIBRARIES:
            parser.error(f"choose from {', '.join(LIBRARIES)}, not {key!r}")
        try:
            version(LIBRARIES[key][1])
        except ModuleNotFoundError:
            parser.error(f"{LIBRARIES[key][1]} is not installed; install it, or name the others")
    if not shutil.which("isac-tutorial"):
        parser.error("the command isac-tutorial is not on the PATH")
    if given.keep and given.keep.exists():
        parser.error(f"{given.keep} exists; name a new folder")
    return keys, given.keep


def main() -> int:
    keys, keep = read_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        results = [good for key in keys for good in try_library(key, keep or Path(scratch))]
    print(f"{sum(results)} of {len(results)} went well.")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
