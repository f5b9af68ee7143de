"""The fleet as a whole: the verdict on each nozzle, the grounds for flags, and the density of β with its peaks.

In: a `Fleet`, which holds the fitted lines, the register and the events. Out: `Verdicts`, a `Finding` for each flag,
and a `Survey`.

    verdicts, band, due       each nozzle's β, its place in the band, its history and its due date
    findings                  the grounds for flags
    scope                     which facilities a change touches, and which can be judged apart
    density, normal_groups    the density of β, and which of its peaks are real
"""
