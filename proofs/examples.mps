* The secretary problem with four candidates; P2 is the chance of hiring the second.
NAME          SECRETARY
OBJSENSE
    MAX
ROWS
 N  BEST
 L  AT1
 L  AT2
 L  AT3
 L  AT4
COLUMNS
    P1        BEST              0.25   AT1                  1
    P1        AT2                  1   AT3                  1
    P1        AT4                  1
    P2        BEST               0.5   AT2                  2
    P2        AT3                  1   AT4                  1
    P3        BEST              0.75   AT3                  3
    P3        AT4                  1
    P4        BEST                 1   AT4                  4
RHS
    ONE       AT1                  1   AT2                  1
    ONE       AT3                  1   AT4                  1
ENDATA
