"""Shows that an installed dimcheck serves its page, with every file that the page names: try_page.py WORKBOOK"""

import json
import re
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

from dimcheck.page.server import Server


def fetched(port: int, target: str) -> str:
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("GET", target)
    response = connection.getresponse()
    if response.status != 200:
        sys.exit(f"{target.partition('?')[0]} gave {response.status}.")
    return response.read().decode()


if __name__ == "__main__":
    with Server(Path.cwd(), file=Path(sys.argv[1])) as server:
        token = urlsplit(server.address).query
        files = re.findall(r'(?:src|href)="(/static/.*?)"', fetched(server.port, f"/?{token}"))
        sizes = [len(fetched(server.port, file)) for file in files]
        status = {"state": "checking", "revision": -1}
        while status["state"] == "checking":
            status = json.loads(fetched(server.port, f"/status?{token}&after={status['revision']}"))
        if not sizes or "<svg" not in fetched(server.port, f"/diagram?{token}"):
            sys.exit("The page is not whole.")
        print(f"The page works, and its verdict is {status['state']}.")
