"""The drawing that the notebooks leave to helpers. The experiments themselves stay in the notebooks."""
