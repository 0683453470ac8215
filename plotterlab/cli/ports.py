"""`plotterlab ports`."""

import click
from serial.tools import list_ports

from plotterlab.cli.options import json_option
from plotterlab.cli.report import print_json, print_table
from plotterlab.errors import log


@click.command("ports")
@json_option
def command(as_json: bool) -> None:
    """List this computer's serial ports, as the system describes them. None is opened.

    `plotterlab probe --port PORT` then asks who is on one.
    """
    ports = [
        {
            "port": found.device,
            "description": None if found.description == "n/a" else found.description,
            "usb_id": None if found.vid is None else f"{found.vid:04x}:{found.pid:04x}",
        }
        for found in sorted(list_ports.comports())
    ]
    if as_json:
        print_json({"ports": ports})
    elif ports:
        rows = [[value or "-" for value in port.values()] for port in ports]
        print_table(["Port", "Description", "USB id"], rows, "<<<")
    else:
        log.info("There are no serial ports. Is the adapter plugged in? sim://hp7475a needs none.")
