"""A made-up NMEA receiver on a pseudo-terminal. SIGUSR1 takes its fix away, or gives it back.

Usage: receiver.py LINK LEAD_SECONDS
"""
import functools
import operator
import os
import signal
import sys
import time
import tty

DELAY_SECONDS = 0.1
link, lead_seconds = sys.argv[1], int(sys.argv[2])
has_fix = True


def toggle_fix(*_):
    global has_fix
    has_fix = not has_fix


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n"


def cycle(second):
    utc = time.gmtime(second)
    clock, place = time.strftime("%H%M%S.00", utc), "0100.0000,N,00200.0000,E"
    status, mode = "AA" if has_fix else "VN"
    return (
        sentence(f"GPRMC,{clock},{status},{place},0.0,0.0,{time.strftime('%d%m%y', utc)},,,{mode}")
        + sentence(f"GPGGA,{clock},{place},{int(has_fix)},08,1.0,10.0,M,0.0,M,,")
        + sentence(f"GPZDA,{clock},{time.strftime('%d,%m,%Y', utc)},00,00")
    )


signal.signal(signal.SIGUSR1, toggle_fix)
master, slave = os.openpty()
tty.setraw(slave)
# gpsd gives up root.
os.chmod(os.ttyname(slave), 0o666)
if os.path.lexists(link):
    os.remove(link)
os.symlink(os.ttyname(slave), link)
print("ready", file=sys.stderr, flush=True)

while True:
    second = int(time.time()) + 1
    time.sleep(max(0, second + DELAY_SECONDS - time.time()))
    # On a loaded machine it misses a cycle rather than break a receiver's limit.
    if time.time() - second < 0.5:
        os.write(master, cycle(second + lead_seconds).encode())
