"""What a study might have found: with other outage draws, or without one group of weather scenarios."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adequacy.interface import Fit, Outcome, Variant
from adequacy.plumbing import Floats, Sampled


@dataclass(frozen=True)
class World:
    """A weight on each batch's noise (`draw`), or a group of scenarios `left_out`. With neither, the study's own."""

    draw: Floats | None = None
    left_out: int | None = None

    def see(self, x: Sampled) -> Floats:
        """The value that `x` has here. Noise may shrink a value, but does not change its sign."""
        if self.left_out is not None and x.left_out is not None:
            return x.without(self.left_out)
        if self.draw is None:
            return x.value
        move = self.move(x)
        share = np.divide(move, x.value, out=np.zeros(np.shape(move)), where=x.value != 0)
        return np.where(share < 0, x.value * np.exp(np.minimum(share, 0)), x.value + move)

    def move(self, x: Sampled) -> Floats:
        """How far `x` is from its own value here, to first order."""
        if self.draw is None:
            return self.see(x) - x.value
        batches = min(len(self.draw), x.noise.shape[-1])
        return np.asarray((x.noise[..., :batches] * self.draw[:batches]).sum(axis=-1))

    def outcome(self, outcome: Outcome) -> Outcome:
        """A run's risk and any MRIs as they are here, taken as certain."""
        seen = replace(
            outcome, table=Sampled.of(self.see(outcome.table)), energy_mwh=self.see(Sampled.of(outcome.energy_mwh))
        )
        if outcome.found is None:
            return seen
        impacts = {name: Sampled.of(self.see(x)) for name, x in vars(outcome.mri).items() if isinstance(x, Sampled)}
        return replace(seen, found=replace(outcome.mri, **impacts))


OWN = World()


@dataclass(frozen=True)
class Held:
    """What a what-if keeps of its base, with the base's errors.

    Attributes
    ----------
    voll : Sampled or None
        None leaves it to the market's rules.
    load_factor, relief_mw : Sampled
        One and zero. Their errors are how far calibration might have scaled the load, or lowered it.
    """

    voll: Sampled | None
    load_factor: Sampled
    relief_mw: Sampled

    @classmethod
    def of(cls, fit: Fit) -> Held:
        by = fit.dial.by if fit.dial else None
        return cls(
            voll=None,
            load_factor=fit.setting / float(fit.setting) if by == "scale" else Sampled.of(1.0),
            relief_mw=fit.setting * -1.0 + float(fit.setting) if by == "shift" else Sampled.of(0.0),
        )

    def variant(self, variant: Variant, world: World) -> Variant:
        """`variant` at the load of `world`."""
        return replace(
            variant,
            load_factor=variant.load_factor * float(world.see(self.load_factor)),
            perfect_mw=variant.perfect_mw + float(world.move(self.relief_mw)),
        )


@dataclass(frozen=True)
class Draws:
    """A few worlds of other outage draws, and the way back from results in them to a noise.

    Random draws would need hundreds to pin an error down. These span the directions in which chosen inputs are
    noisy, and match their covariance exactly, so a result that is linear in those inputs gets its exact error.
    """

    directions: Floats  # orthonormal: direction, batch
    mixing: Floats  # world, direction: orthonormal columns that each sum to zero

    @classmethod
    def spanning(cls, noises: Sequence[Floats], most: int) -> Draws:
        """Take the `most` directions that hold most of these noises, each of which counts alike."""
        batches = max(len(noise) for noise in noises)
        rows = [np.pad(noise, (0, batches - len(noise))) / np.linalg.norm(noise) for noise in noises if noise.any()]
        if not rows:
            return cls(np.zeros((0, batches)), np.zeros((0, 0)))
        _, sizes, directions = np.linalg.svd(np.array(rows), full_matrices=False)
        directions = directions[sizes > 1e-6 * sizes[0]][:most]
        directions *= np.sign(directions @ np.sqrt(np.arange(1, batches + 1)))[
            :, None
        ]  # The SVD's signs are arbitrary.
        directions = np.vstack([directions, np.zeros((most - len(directions), batches))])
        normal = np.random.default_rng(0).standard_normal((most + 1, most))
        return cls(directions, np.linalg.qr(normal - normal.mean(axis=0)).Q)

    @property
    def worlds(self) -> list[World]:
        return [World(draw=draw) for draw in math.sqrt(len(self.directions)) * self.mixing @ self.directions]

    def noise(self, value: Floats, results: Sequence[Floats]) -> Floats:
        """The noise of a result that is `value` in the study's own world, and `results` in these."""
        if not results:
            return np.zeros((*np.shape(value), 1))
        moves = np.moveaxis(np.array(results) - value, 0, -1)
        moves[np.abs(moves) <= 1e-9 * np.abs(value)[..., None]] = 0  # The solver's rounding is no error.
        noise: Floats = moves @ self.mixing @ self.directions / math.sqrt(len(self.directions))
        return noise
