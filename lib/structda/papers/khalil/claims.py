"""What the paper says, as numbers and criteria."""

from functools import partial

from structda.papers.khalil.density import density_trial
from structda.papers.khalil.trials import joint_trial, state_trial
from structda.replication.claims import Claim, Control

FIGURES = {"k3": "Fig 4", "k5": "Fig 5"}
NO_DATA = Control("no data", trial=partial(joint_trial, blind=True))
WITHOUT_DATA = (
    "Filters with no data usually meet the criterion too, since samples with a negative k5 blow up."
)

CLAIMS = (
    Claim(
        id="khalil.fixed_points",
        statement="The outer stable points, m",
        published="±0.0653",
        criterion="that point, and the saddle at 0.0153 m, agree to the printed digits",
        trial=density_trial,
        number="well",
        holds=lambda well: round(well, 4) == 0.0653,
        provided="saddle_as_printed",
        sanity="It is arithmetic on the printed coefficients, and involves no run.",
    ),
    Claim(
        id="khalil.bimodal",
        statement="The density settles on two peaks, at those points",
        published="Fig 1",
        criterion="density at 0 over that at the peaks < 0.5; peaks within 10% of ±0.0653 m",
        trial=density_trial,
        number="dip",
        holds=lambda dip: dip < 0.5,
        provided="peaks_in_place",
        control=Control("one well", trial=partial(density_trial, k3=0.0), seeds=20),
    ),
    Claim(
        id="khalil.ekf_loses_track",
        statement="The EKF loses track of the displacement",
        published="Fig 3",
        criterion="share of its worst second, after 2 s, spent in the wrong well > 0.5",
        trial=state_trial,
        number="EKF astray",
        holds=lambda share: share > 0.5,
        control=Control("precise sensor", {"noise_factor": 1 / 200}),
    ),
    Claim(
        id="khalil.ensembles_track",
        statement="The EnKF and the particle filter keep track",
        published="Fig 3",
        criterion="the same share, for the worse of the two, ≤ 0.5; and each is in the mass's own "
        "well for most of the time that the mass is in one",
        trial=state_trial,
        number="ensembles astray",
        holds=lambda share: share <= 0.5,
        provided="ensembles follow",  # an estimate that stays between the wells is never astray
        control=Control("no data", trial=partial(state_trial, blind=True)),
    ),
    Claim(
        id="khalil.parameters_found",
        statement="Both give good estimates of k3 and k5",
        published="Figs 4, 5",
        criterion="final relative error, mean of both filters and both coefficients, < 0.5",
        trial=joint_trial,
        number="error",
        holds=lambda error: error < 0.5,
        control=NO_DATA,
        sanity="It is the mean of the next two, which are counted in its place.",
    ),
    *(
        Claim(
            id=f"khalil.{name}_found",
            statement=f"Both give a good estimate of {name}",
            published=figure,
            criterion="final relative error, for the worse of the two filters, < 0.5",
            trial=joint_trial,
            number=f"{name} error",
            holds=lambda error: error < 0.5,
            control=NO_DATA,
            sanity=WITHOUT_DATA if name == "k5" else "",
        )
        for name, figure in FIGURES.items()
    ),
    *(
        Claim(
            id=f"khalil.pf_tighter_{name}",
            statement=f"The particle filter's spread of {name} is the smaller",
            published=figure,
            criterion="final standard deviation, PF over EnKF, < 1",
            trial=joint_trial,
            number=f"{name} std ratio",
            holds=lambda ratio: ratio < 1,
            control=NO_DATA,
        )
        for name, figure in FIGURES.items()
    ),
)
