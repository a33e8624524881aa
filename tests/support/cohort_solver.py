"""The model, stated plainly: every daily birth cohort, stepped every half day.

These are equations 1 to 4 of Anderson & May 1985 with a latent class. Nothing is shared with the engine.
Time is in years. Each day is half a day of infection, then ageing and routine doses, then the other half.
"""

import numpy as np

DAYS = 360
HALF_DAY = 0.5 / DAYS
PROTECTED, SUSCEPTIBLE, LATENT, INFECTIOUS, IMMUNE = range(5)


class CohortSolver:
    def __init__(
        self, forces, breaks, pattern, *, size, latent_days, infectious_days, maternal_months, decay
    ):
        self.edges = np.rint(np.array(breaks) * DAYS).astype(int)
        self.births = size / self.edges[-1]
        self.onset, self.recovery = 365.25 / latent_days, 365.25 / infectious_days
        self.waning = 12 / maternal_months if decay else 0.0
        self.protection_ends = None if decay else round(maternal_months * DAYS / 12)
        self.people = self._equilibrium(np.array(forces))
        infectious = self._by_class(self.people[INFECTIOUS])
        cells = [np.array(pattern) == number for number in range(1, len(forces) + 1)]
        coefficients = np.linalg.solve(np.column_stack([cell @ infectious for cell in cells]), forces)
        self.matrix = sum(value * cell for value, cell in zip(coefficients, cells, strict=True))

    def run(self, years, *, susceptible_scale=1.0, routine=(), campaigns=()):
        """Infections and the share susceptible at the end, by year.

        routine: (age, share immunised, first year, year it stops).
        campaigns: (time, from age, to age, share).
        """
        people = self.people.copy()
        self._immunise(people, slice(None), 1 - susceptible_scale)
        infections, susceptible = np.zeros(years), np.zeros(years)
        for day in range(years * DAYS):
            for time, lower, upper, share in campaigns:
                if day == round(time * DAYS):
                    self._immunise(people, slice(round(lower * DAYS), round(upper * DAYS)), share)
            people, morning = self._half_day(people, self._force)
            people = np.roll(people, 1, axis=1)
            people[:, 0] = [self.births, 0, 0, 0, 0]
            if self.protection_ends is not None:
                self._unprotect(people[:, self.protection_ends])
            for age, share, first, last in routine:
                if first <= day / DAYS < last:
                    self._immunise(people, round(age * DAYS), share)
            people, afternoon = self._half_day(people, self._force)
            infections[day // DAYS] += morning + afternoon
            susceptible[day // DAYS] = people[SUSCEPTIBLE].sum() / people.sum()
        return infections, susceptible

    def _change(self, people, force):
        """The rate of change of each state, and the rate of infection."""
        waned, infected = self.waning * people[PROTECTED], force * people[SUSCEPTIBLE]
        fell_ill, recovered = self.onset * people[LATENT], self.recovery * people[INFECTIOUS]
        change = [-waned, waned - infected, infected - fell_ill, fell_ill - recovered, recovered]
        return np.array(change), infected.sum()

    def _half_day(self, people, force_on):
        middle = people + HALF_DAY / 2 * self._change(people, force_on(people))[0]
        change, infected = self._change(middle, force_on(middle))
        return people + HALF_DAY * change, HALF_DAY * infected

    def _force(self, people):
        return np.repeat(self.matrix @ self._by_class(people[INFECTIOUS]), np.diff(self.edges))

    def _by_class(self, values):
        return np.add.reduceat(values, self.edges[:-1])

    def _equilibrium(self, forces):
        """Under a fixed force, every cohort has lived the same life."""
        steps = [self._half_day(np.eye(5), lambda _, force=force: force)[0] for force in forces]
        cohort, life = np.array([self.births, 0, 0, 0, 0]), []
        for age, group in enumerate(np.repeat(np.arange(len(forces)), np.diff(self.edges))):
            if age == self.protection_ends:
                self._unprotect(cohort)
            life.append(steps[group] @ cohort)
            cohort = steps[group] @ life[-1]
        return np.array(life).T.copy()

    @staticmethod
    def _unprotect(cohort):
        cohort[SUSCEPTIBLE] += cohort[PROTECTED]
        cohort[PROTECTED] = 0

    @staticmethod
    def _immunise(people, ages, share):
        people[IMMUNE, ages] += share * people[SUSCEPTIBLE, ages]
        people[SUSCEPTIBLE, ages] *= 1 - share
