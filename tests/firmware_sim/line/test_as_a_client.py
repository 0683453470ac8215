"""The manuals' and the firmware's rules once more, with other numbers, and through the serial line."""

import pytest

from firmware_sim import Emulator, load_profile

# Each line is what is sent, in parts that each wait for their reply, and after the arrow the replies.
DESKTOP = """
OS; OS; IP9,9,90,90;OS; OP; OS; ZZ;OS; OE; OS;PD; OS; -> 24 16 18 9,9,90,90 16 48 1 16 17
INSP1PA70,80PDOA; -> 70,80,1
p,a7-9+11,,12OC; -> 11,12,0
PA77.9,-33.1;OC; -> 77,-34,0
PA7,8,9;OE; OA; -> 2 7,8,0
PA7,8;PA33000,1;OE; OC; -> 3 7,8,0
SC0,3,0,3;PA11,1;OE; -> 3
IP100,100,700,900;IP200,50;OP; IP;OP; -> 200,50,800,850 250,596,10250,7796
IP0,0,10366,5;OE; -> 3
IP0,0,700,700;SC0,7.9,-1.9,6.2;PA3,3;OA; IP0,0,1400,1400;PA3,3;OA; -> 300,400,0 600,800,0
SC0,7,0,7;SC2,2,0,7;PA6,6;OA; SC0,7,0,7;SC0,7,-33000,7;PA4,4;OA; -> 6,6,0 4,4,0
IP0,0,800,800;SC0,8,0,8;PA2.25,1.0625;OC; -> 2.25,1.0625,0
IW900,11000,-40,300;OW; DF;OW; -> 0,300,900,7962 0,0,10365,7962
IW0,0,500,500;PA1000,400;OA; OC; -> 500,200,0 1000,400,0
RO90;RO90;OH; OP; IP;OP; -> 0,0,7962,10365 250,596,10250,7796 154,244,7354,10244
PA300,700;RO90;OA; -> 7262,300,0
PS2;OH; RO90;IP;OP; PS99;OE; -> 0,0,16640,10365 283,934,10283,16134 0
IP7,7,70,70;PS100;OP; IW5,5,50,50;PS3;OW; -> 7,7,70,70 0,0,16640,10365
IM254;ZZ;OE; PA1;OE; IM-3;ZZ;OE; -> 0 2 1
ZZ;PA1;OE; OE; ZZ;IN;OE; -> 1 0 0
VS127.9;VS0;VS9,3,7;OE; VS-.5;OE; -> 0 3
SP1;PA900,900;PD;CI300;EA5,5;WG90,0,45;OA; -> 900,900,1
PA900,0;AA0,0,90.9;OA; -> 0,900,0
ER;EW;OE; RR7;OE; EW7,7;OE; -> 0 2 2
LT3,-.5;OE; LT99,127.9;OE; LT-5;OE; -> 3 0 0
PT.09;OE; PT5;OE; FT5;OE; -> 3 0 0
CS39;CA9;OE; CS29;OE; -> 0 5
DI-.0003,.0003;OE; DR0,0;OE; DI0,-.0004;OE; -> 3 3 0
SR2,5;PA100,3000;LBab\\n\\x03OA; CP;OA; -> 700,2280,0 100,1560,0
SR2,5;DT@;LBa;@OA; -> 900,0,0
SP1;SR2,5;PD;CP2,1;OA; UC99,2,2,-99;OA; -> 600,720,1 900,720,1
PA9000,7000;IP0,0,2,2;SC0,50,0,50;OC; -> 32767,32767,0
~@9999:~E ~L ~@10000:~E -> 0 1024 13
~@300:~B ~R~B -> 300 1024
~M;;;;;;;x~E -> 12
~N70000:~E ~A~E ~E -> 13 11 0
~@;16:PA44,55;~@600:~B ~E ~@;0:OA; -> 592 0 44,55,0
PA12~B 34,56;OA; -> 1024 1234,56,0
"""
DRAFTMASTER = """
PA3\\n3,4\\x004;OC; -> 33,44,0
PA+ 7,9;OE; OC; -> 2 0,7,0
PA1,1;PA7,9!OE; OC; -> 3 1,1,0
PA7,9;3;OE; -> 1
PA2,2,-8388609,1,6,6;OE; OC; -> 3 2,2,0
PA-8388608,0;PR-3,0;OE; OC; PA6,7;OC; -> 0 8388607,8388607,0 6,7,0
PW1;DF;OE; PW1;IN;OE; -> 1 0
PA20.5,-20.5;OA; OC; -> 21,-20,0 20.5000,-20.5000,0
PA3128.9,1273.9;PR-94.74,43.91;OC; -> 3034.1597,1317.8098,0
IP0,0,1000,1000;SC0,3,0,7;PA0,0;SC;PA1000,1000;SC0,3,0,7;OC; -> 3,6.10000,0
IP7,3,7,3;OP; IP30000.5,0,1,1;OP; -> 7,3,8,4 30001,0,1,1
IP100,100,900,900;SC5,3,7,2,2;PA6,9;OA; -> 103,104,0
IP0,0,800,800;SC0,8,0,8;IW1,2,3,4;OW; SC;OW; -> 1,2,3,4 100,200,300,400
PA70,900;RO90.4;OA; OP; -> 900,-70,0 -15480,-11060,15480,11060
OS; OP; PS8;OS; OH; PS;OH; -> 26 -15480,-11060,15480,11060 26 -11660,-4,11660,4 -16080,-11660,16080,11660
SP1;PA0,0;PD;IW0,0,9,9;PA50,50;OC; -> 50,50,1
SP1;PA8,8;PM0;PD90,8,90,90;OC; OA; PM2;EP;FP;OC; -> 90,90,0 8,8,0 8,8,0
PA0,0;SI1,1;LBab\\t\\x0b\\x0c\\x07\\x7f\\x03OC; -> 900,800,0
PA0,0;SI1,1;CP.52,0;OC; -> 313,0,0
PA0,0;SI1,1;LO17;LBabcd\\x03OC; -> 200,0,0
PA0,0;IP0,0,50,50;SR;LBabc\\x03OC; -> 513,0,0
PR;SC0,9,0,9;PW;SI3~KOE; SC;PA0,0;PR~KPU3,3,3,3;OC; -> 1 6,6,0
~S2: ~M9999:~M:~E ~@3:~L -> 3072 0 3
OI, OI9 OT; -> 7595A 7595A 2,255
"""


def cases(device, paper, table):
    profile = load_profile(device, paper)
    return [pytest.param(profile, *line.split(" -> "), id=line[:40]) for line in table.strip().splitlines()]


@pytest.mark.parametrize(
    ("profile", "sent", "replies"), [*cases("hp7475a", "a", DESKTOP), *cases("hp7595a", "a1", DRAFTMASTER)]
)
def test_the_replies(profile, sent, replies):
    """A tilde stands for `ESC .`, and a blank after a plus sign is sent."""
    port, heard = Emulator(profile).open(timeout=60), []
    for part in sent.replace("+ ", "+\\x20").split():
        port.write(part.replace("~", "\x1b.").encode().decode("unicode_escape").encode("latin-1"))
        heard.append(port.read_until(b"\r").decode().strip())
    assert heard == replies.split()


def test_a_flatbed_reports_its_bed_whatever_sheet_lies_on_it():
    port = Emulator("dpx3300", "a3").open(timeout=5)
    port.write(b"OH;")
    assert port.read_until(b"\r") == b"-17300,-11880,16340,11880\r"
