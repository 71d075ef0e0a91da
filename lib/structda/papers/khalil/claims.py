"""What the paper says, as numbers and criteria."""

from structda.papers.khalil.density import density_trial
from structda.papers.khalil.trials import joint_trial, state_trial
from structda.replication.claims import Claim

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
    ),
    Claim(
        id="khalil.ekf_loses_track",
        statement="The EKF loses track of the displacement",
        published="Fig 3",
        criterion="share of its worst second, after 2 s, spent in the wrong well > 0.5",
        trial=state_trial,
        number="EKF astray",
        holds=lambda share: share > 0.5,
    ),
    Claim(
        id="khalil.ensembles_track",
        statement="The EnKF and the particle filter keep track",
        published="Fig 3",
        criterion="the same share, for the worse of the two, ≤ 0.5",
        trial=state_trial,
        number="ensembles astray",
        holds=lambda share: share <= 0.5,
    ),
    Claim(
        id="khalil.parameters_found",
        statement="Both give good estimates of k3 and k5",
        published="Figs 4, 5",
        criterion="final relative error, mean of both filters and both coefficients, < 0.5",
        trial=joint_trial,
        number="error",
        holds=lambda error: error < 0.5,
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
        )
        for name, figure in (("k3", "Fig 4"), ("k5", "Fig 5"))
    ),
)
