// slew-clock SECONDS: hands the kernel's PLL an offset, as systemd-timesyncd does. An eighth of
// what is left is worked off each second, so 0.2 s makes CLOCK_MONOTONIC 2.5% fast at first.
#include <err.h>
#include <stdlib.h>
#include <sys/timex.h>
#include <unistd.h>

int main(int argc, char** argv) {
  if (argc != 2) errx(2, "usage: slew-clock SECONDS");
  if (access("/run/lab/job", F_OK)) errx(2, "this is for the lab's guest only");
  struct timex change = {.modes = ADJ_OFFSET | ADJ_NANO | ADJ_STATUS | ADJ_TIMECONST,
                         .status = STA_PLL,
                         .constant = 1,
                         .offset = atof(argv[1]) * 1e9};
  if (adjtimex(&change) < 0) err(1, "adjtimex");
}
