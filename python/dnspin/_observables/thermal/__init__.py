"""Thermodynamics. `solve` reads a `request`, lets `plan` choose a method, and converts its curves to `units`.

A field that commutes with H needs only levels: `spectral`, `zeeman_multiplets`. Any other field needs the moment
between them: `zero_field`, `eigenbasis`, `van_vleck`, and for each field `tilted`, `one_field`, `truncation` and
`powder`. The folder `lanczos` samples the levels instead. All of them end in `boltzmann`.

Fits stand on `combinations`, and Zeeman diagrams on `zeeman_levels`.
"""
