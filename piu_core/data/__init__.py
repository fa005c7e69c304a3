"""Reading files, and fitting to them. Nothing is kept between calls.

`read_table` turns a file into a `Table`. For a detector, `measure` takes `Measurements` from that,
and `fit_closures` gives a ranked `Fit` for each closure. For trajectories, `read_platoon` takes a
`Platoon`, and `fit_drivers` fits its followers.
"""
