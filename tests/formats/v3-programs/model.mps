* made up
NAME          SMALL
OBJSENSE
    MAX
ROWS
 N  GAIN
 L  WOOD
 G  LEAST
 E  SHARE
COLUMNS
    X         GAIN               1.0   WOOD                 3
    X         LEAST               1.
    Y         GAIN              .2E1   WOOD                 7
    Y         SHARE                1
    Z         SHARE                1
RHS
    B         WOOD                10   SHARE                1
    B         GAIN               5.1
RANGES
    R         WOOD                 4
BOUNDS
 UP BND       X                    2
 MI BND       Z
ENDATA
