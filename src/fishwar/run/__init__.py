"""What joins the library to Snakemake: the controller of a run, and one module for each job."""
