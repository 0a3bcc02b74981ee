"""Steps a second of windkeel.Env on one core. Run it with PYTHONPATH=build/python."""

import time
import warnings
from pathlib import Path

import windkeel

SAMPLE = Path(__file__).resolve().parents[1] / "data" / "synthetic_farm.csv"


def steps_per_second(paths: int = 4096, horizon: str = "14d", episodes: int = 5) -> float:
    """The median over whole episodes, in CPU time, with the drawing of the paths and a greedy policy."""
    with warnings.catch_warnings(action="ignore", category=windkeel.WindkeelWarning):
        env = windkeel.Env(SAMPLE, capacity="94MWh", power="47MW", paths=paths, horizon=horizon, threads=1)
    generation, committed = map(env.observation_names.index, ("generation", "committed"))
    rates = []
    for _ in range(episodes):
        start = time.process_time()
        seen, _ = env.reset()
        for _ in range(env.steps):
            seen, *_ = env.step(seen[:, generation] - seen[:, committed])
        rates.append(paths * env.steps / (time.process_time() - start))
    return sorted(rates)[episodes // 2]


def main() -> None:
    print(f"Env with 4,096 paths: {steps_per_second() / 1e6:.1f} million steps a second on one core")


if __name__ == "__main__":
    main()
