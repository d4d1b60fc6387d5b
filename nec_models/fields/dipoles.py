"""The field of a short dipole in free space. Lengths are in wavelengths, and the moment I·dl is 1."""

import numpy as np

from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Complex, Real


def dipole_field(offsets: Real, direction: Real) -> Complex:
    """Ex, Ey, Ez, Hx, Hy and Hz, (6, ...), at `offsets` (xyz, ...) from a dipole along the unit vector `direction`.

    With g = exp(−jkR)/4πR, s = 1/jkR, and u the unit vector from the dipole m:

        E = −jkη·g·[(1 + s + s²)·m − (1 + 3s + 3s²)·(u·m)·u]        H = jk·g·(1 + s)·(m × u)
    """
    distance = np.sqrt((offsets**2).sum(axis=0))
    ux, uy, uz = offsets / distance
    mx, my, mz = direction
    jkg = 1j * WAVENUMBER / (4 * np.pi) * np.exp(-1j * WAVENUMBER * distance) / distance
    s = -1j / (WAVENUMBER * distance)
    near = s + s * s
    along_m = -VACUUM_IMPEDANCE * jkg * (1 + near)
    along_u = VACUUM_IMPEDANCE * jkg * (1 + 3 * near) * (ux * mx + uy * my + uz * mz)
    around = jkg * (1 + s)
    electric = [along_m * mx + along_u * ux, along_m * my + along_u * uy, along_m * mz + along_u * uz]
    magnetic = [around * (my * uz - mz * uy), around * (mz * ux - mx * uz), around * (mx * uy - my * ux)]
    return np.array(electric + magnetic)
