"""`twafast simulate`: write an ECG with known alternans."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from twafast.cli.options import parse_time_s


def _numbers(text: str, counts: tuple[int, ...], form: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts:
        raise typer.BadParameter(f"Cannot read {text!r}; give {form}.")
    return numbers


def _heart_rate(text: str) -> float | tuple[tuple[float, float], ...]:
    form = "BPM, or S:BPM,S:BPM,..."
    if ":" not in text:
        return _numbers(text, (1,), form)[0]
    return tuple((time_s, bpm) for time_s, bpm in (_numbers(p, (2,), form) for p in text.split(",")))


def _recorded(text: str) -> tuple[str, float]:
    path, _, size = text.rpartition(":")
    if not path:
        raise typer.BadParameter(f"Cannot read {text!r}; give RECORD:UV.")
    return path, _numbers(size, (1,), "RECORD:UV")[0]


def simulate(
    record: Annotated[Path, typer.Argument(help="The WFDB record to write, without an extension.")],
    duration: Annotated[str, typer.Option(metavar="TIME", help="Seconds or H:MM:SS.")] = "300",
    fs: Annotated[float, typer.Option(metavar="HZ", help="Sampling rate.")] = 500,
    leads: Annotated[int | None, typer.Option(metavar="N", help="By default 3, or all of --beat.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same samples.")] = 0,
    beat: Annotated[
        str, typer.Option(help="mcsharry, cosine, or a record to take a beat from.")
    ] = "mcsharry",
    twa: Annotated[
        list[str] | None,
        typer.Option(metavar="UV[:START_S:STOP_S]", help="Peak-to-peak alternans. May be repeated."),
    ] = None,
    shape: Annotated[
        str,
        typer.Option(
            help="amplitude, hann, hamming, flat, gaussian, gaussian_derivative or half_derivative."
        ),
    ] = "amplitude",
    course: Annotated[str, typer.Option(help="steady, sinusoidal or stepped.")] = "steady",
    reverse_every: Annotated[float | None, typer.Option(metavar="BEATS", help="Reverse the phase.")] = None,
    hr: Annotated[str, typer.Option(metavar="BPM|S:BPM,...", help="A heart rate or a profile.")] = "100",
    ectopy: Annotated[float, typer.Option(metavar="FRACTION", help="Share of ventricular beats.")] = 0,
    jitter: Annotated[float, typer.Option(metavar="MS", help="T-wave timing jitter.")] = 0,
    breathing: Annotated[float, typer.Option(metavar="FRACTION", help="Modulation of beat size.")] = 0,
    white: Annotated[float, typer.Option(metavar="UV", help="White noise, rms.")] = 10,
    muscle: Annotated[float, typer.Option(metavar="UV", help="Muscle noise, rms.")] = 0,
    wander: Annotated[float, typer.Option(metavar="UV", help="Baseline wander, peak.")] = 0,
    mains: Annotated[float, typer.Option(metavar="UV", help="Mains, peak.")] = 0,
    mains_hz: Annotated[float, typer.Option(metavar="HZ", help="Mains frequency.")] = 50,
    noise: Annotated[
        list[str] | None, typer.Option(metavar="RECORD:UV", help="Recorded noise, rms. May be repeated.")
    ] = None,
) -> None:
    """Write a simulated ECG as WFDB, with its beats and planted episodes beside it."""
    from twafast import simulate as sim

    alternans = []
    for text in twa or ():
        twa_uv, *span_s = _numbers(text, (1, 3), "UV or UV:START_S:STOP_S")
        item = sim.Alternans(twa_uv, shape=shape, course=course, reverse_every_beats=reverse_every)
        alternans.append(replace(item, start_s=span_s[0], stop_s=span_s[1]) if span_s else item)
    template = beat if beat in sim.BEAT_MODELS else sim.beat_from_record(beat)
    if leads is None:
        leads = 3 if isinstance(template, str) else len(template.leads)
    scenario = sim.Scenario(
        duration_s=parse_time_s(duration),
        fs_hz=fs,
        n_leads=leads,
        seed=seed,
        beat=template,
        alternans=tuple(alternans),
        rhythm=sim.Rhythm(hr_bpm=_heart_rate(hr), ectopic_fraction=ectopy, t_jitter_ms=jitter),
        noise=sim.Noise(
            white_uv=white,
            muscle_uv=muscle,
            wander_uv=wander,
            mains_uv=mains,
            mains_hz=mains_hz,
            recorded=tuple(sim.RecordedNoise(*_recorded(text)) for text in noise or ()),
        ),
        breathing=sim.Breathing(depth=breathing),
    )
    print(sim.Simulation(scenario).write(record))
