"""The page that `epidsym serve` shows. Its work is done by the command line, in processes that can be stopped."""
