"""The result as an xarray Dataset: gauge readings, derived figures and storage."""
