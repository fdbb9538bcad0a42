"""Prints the rows that SPARQLWrapper gets, as JSON. Arguments: an endpoint, GET or POST, and a query."""

import json
import sys

from SPARQLWrapper import JSON, SPARQLWrapper

endpoint, method, query = sys.argv[1:]
client = SPARQLWrapper(endpoint, returnFormat=JSON)
client.setMethod(method)
client.setQuery(query)
rows = client.queryAndConvert()["results"]["bindings"]
print(json.dumps([{name: term["value"] for name, term in row.items()} for row in rows]))
