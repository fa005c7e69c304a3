"""The equations behind a verdict on stability, and behind the jams."""

from ..equations import Equations

CONDITION = Equations(
    "When small waves die out",
    (
        r"\lambda_f = V - B, \quad B = \gamma\,(\omega_0 - V)",
        r"\lambda_{\mathrm{eq}} = V - q, \quad q = -\rho\,V'",
        r"\mu = \lambda_f - \lambda_{\mathrm{eq}} = q - B",
        r"\text{stable:} \quad \lambda_f \le \lambda_{\mathrm{eq}} \le V",
    ),
    "Long waves must be no faster than the cars, and must not outrun the signals that warn "
    "the drivers behind. So the gap μ must not be positive.",
    {
        "λ_f": "The speed of a sudden signal, which leaves drivers no time to adapt.",
        "λ_eq": "The speed of a long wave, to which drivers adapt all the time.",
    },
)
REAL_CARS = Equations(
    "Real cars",
    (r"\text{stable:} \quad q \ge 0, \quad \mu \le \frac{d}{2\varepsilon}, \quad d = 1/\rho",),
    "Cars keep a distance, which damps waves, most of all in light traffic. The continuum is "
    "the limit d → 0.",
    {"d": "The headway: the distance from one car's front to the next one's."},
)
GROWTH = Equations(
    "How fast they grow",
    (r"\varepsilon\sigma^2 + (1 - ik\varepsilon B)\,\sigma - ikq = 0",),
    "A wave's height goes with exp(σt). For real cars, (exp(ikd) − 1)/d takes the place of ik.",
    {"σ": "Its real part is the growth rate.", "k": "The wavenumber: 2π over the wavelength."},
)
SIGNS = Equations(
    "The sign table",
    (
        r"\mu C = (\rho\mu)'",
        r"\lambda_1^{\mathrm{HJ}} = \lambda_{\mathrm{eq}} - \varepsilon\,\mu C\,v_x, \quad "
        r"\lambda_2^{\mathrm{HJ}} = \lambda_{\mathrm{eq}} - 2\varepsilon\,\mu C\,v_x",
    ),
    "μ decides whether waves grow. μC only corrects their speed: where it is positive, a zone "
    "in which cars speed up runs backward faster than λ_eq, and one in which they brake slower.",
    {
        "C": "A pure number: how steeply ρμ changes with the density, as a multiple of μ.",
        "λ_HJ": "The Hamilton–Jacobi speeds: λ_eq, corrected for the drivers' delay.",
    },
)
JAMS = Equations(
    "A steady jam",
    (
        r"\rho v = m + s\rho",
        r"m = \rho_S\,B(\rho_S), \quad s = \lambda_f(\rho_S), \quad \mu(\rho_S) > 0",
    ),
    "Cars brake in a shock and then speed up smoothly. As many leave the jam as enter it, so in "
    "the fundamental diagram it is a straight line, whose slope is its speed.",
    {
        "s": "The speed of the jam along the road.",
        "m": "The cars that pass through the jam in a unit of time.",
        "ρ_S": "The sonic density, at which signals keep pace with the jam.",
    },
)
