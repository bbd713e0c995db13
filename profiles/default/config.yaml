# Snakemake reads this whenever it runs the Snakefile beside this folder.
keep-going: true        # one study's failure spares the others
scheduler: greedy       # the jobs are few, and need no solver to place them
nolock: true            # fishwar's own lock needs no --unlock after a kill
rerun-incomplete: true
