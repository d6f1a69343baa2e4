"""The likelihood of an age model, and the search for its peaks."""

from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from demomig.agefit.components import MODELS, SCHEDULES, Component
from demomig.ages import Floats
from demomig.errors import ConvergenceError
from demomig.fit import NEGLIGIBLE, Likelihood
from demomig.numerics import TINY

# These trade time for thoroughness. They decide which peak is found, and not its place.
STARTS, DRAWS, REDRAWS, ROUNDS, EM_STEPS = 8, 8, 4, 5, 10
LEAST_SHARE = 1e-3  # to start from, since an absent component has no shape to improve


class AgeLikelihood(Likelihood):
    """A point lists, for each component, its share of the people and then its coordinates."""

    def __init__(
        self, model: str, counts: Floats, edges: Floats, population: Floats | None, at_start: bool
    ) -> None:
        super().__init__(counts)
        self.model, self.edges, self.population, self.at_start = model, edges, population, at_start
        self.exposure = 1.0 if population is None else population / np.diff(edges)
        parts = MODELS[model]
        self.names = [name for part in parts for name in part.names]
        self.reported = [name for name in self.names if name != "level"]
        if population is not None and model not in SCHEDULES:
            self.reported.append("level")
        self.bounds = np.array([ends for part in parts for ends in ((0, np.inf), *part.bounds)])
        # Where a point holds each component's share, and where its coordinates.
        self.firsts = [self.names.index(part.names[0]) for part in parts]
        self.blocks = [
            (part, first, slice(first + 1, first + len(part.names)))
            for part, first in zip(parts, self.firsts, strict=True)
        ]

    def _people(self, part: Component, coordinates: Floats) -> Floats:
        """Return the people that a component of height 1 puts in each group."""
        shape = part.shape(*coordinates[..., None])
        if self.at_start:
            return self.exposure * np.diff(self.edges) * part.curve(self.edges[:-1], *shape)
        return self.exposure * part.mass(self.edges, *shape)

    def _spread(self, part: Component, coordinates: Floats) -> Floats:
        """Return a component's own shares by group."""
        people = self._people(part, coordinates)
        return people / np.maximum(people.sum(axis=-1, keepdims=True), TINY)

    def shares(self, point: Floats) -> Floats:
        parts = [point[i, ..., None] * self._spread(part, point[z]) for part, i, z in self.blocks]
        return np.maximum(sum(parts), TINY)

    def terms(self, point: Floats) -> list[Any]:
        """Return each component with its height and shape. They sum to the rate, or the density."""
        total = 1 / point[self.firsts].sum(axis=0) if self.population is None else self.total
        terms = []
        for part, i, z in self.blocks:
            people = np.maximum(self._people(part, point[z]).sum(axis=-1), TINY)
            terms.append((part, total * point[i] / people, part.shape(*point[z])))
        return terms

    def parameters(self, point: Floats) -> Floats:
        values = [value for _, height, shape in self.terms(point) for value in (height, *shape)]
        if "child_share" in self.names:
            height, rate, adults, *shape = values
            children = height / rate
            values = [children / (children + adults), rate, children + adults, *shape]
        return np.array(values)

    def at_bound(self, point: Floats) -> Any:
        marks = super().at_bound(point)
        for _, i, z in self.blocks:
            marks[z] &= point[i] > 0  # an absent component has no shape
        return marks

    @cached_property
    def peaks(self) -> Floats:
        """Local maxima, the highest first. The draws are seeded, so every run finds the same.

        A sum of curves has many. So the shape of each curve in the best fit is drawn afresh in
        turn, until that gains nothing.
        """
        random, height = np.random.default_rng(0), attrgetter("loglik")
        low, high = np.array([r for part in MODELS[self.model] for r in ((1, 1), *part.starts)]).T
        found = []
        for starts in random.uniform(low, high, (STARTS, DRAWS, len(low))):
            found += self._climb_best(starts.T)
            if found and len(self.blocks) == 1:
                return np.array([found[0].x])
        if not found:
            raise ConvergenceError(f"the {self.model} model did not converge; try another")
        for _ in range(ROUNDS):
            before = max(map(height, found))
            for part, _, z in self.blocks:
                for _ in range(len(part.names) if part.starts else 0):
                    starts = np.tile(max(found, key=height).x, (REDRAWS, 1))
                    starts[:, z] = random.uniform(low, high, starts.shape)[:, z]
                    found += self._climb_best(starts.T)
            if max(map(height, found)) - before < NEGLIGIBLE:
                break
        return self.ranked([end.x for end in found])

    def _climb_best(self, starts: Floats) -> list[Any]:
        """Share out the people by the EM algorithm, and climb from the start that then fits best.

        The list is empty if the climb fails.
        """
        each = np.broadcast_arrays(*(self._spread(part, starts[z]) for part, _, z in self.blocks))
        parts = spreads = np.array(each)  # by component, start and group
        for _ in range(EM_STEPS):
            starts[self.firsts] = parts / np.maximum(parts.sum(axis=0), TINY) @ self.observed
            parts = starts[self.firsts, :, None] * spreads
        start = starts[:, self.loglik(starts).argmax()]
        start[self.firsts] = np.maximum(start[self.firsts], LEAST_SHARE)
        end = self.climb(start, self.bounds)
        return [end] if end.success else []
