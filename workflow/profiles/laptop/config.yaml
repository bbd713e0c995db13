# What `fishwar run` uses unless it is given another profile.
keep-going: true        # one study's failure spares the others
scheduler: greedy       # the jobs are few, and need no solver to place them
drop-metadata: true     # fishwar's own stamps say what is up to date
