# `fishwar run --profile laptop` is the same as `fishwar run`.
cores: all
