"""Opens a collection of /stac in headless QGIS, and prints the names that it loads.

Usage: qgis_client.py URL BBOX
"""

import json
import os
import sys
import tempfile

from qgis.core import QgsApplication, QgsFeatureRequest, QgsRectangle, QgsVectorLayer

url, bbox = sys.argv[1:]


def names(request):
    layer = QgsVectorLayer(f"url='{url}' typename='transit' pageSize='25' restrictToRequestBBOX='1'", "transit", "OAPIF")
    assert layer.isValid(), layer.error().summary()
    features = list(layer.getFeatures(request))
    assert all(feature.geometry().isGeosValid() for feature in features)
    return [feature["dataset"] for feature in features]


with tempfile.TemporaryDirectory() as profile:
    application = QgsApplication([], False, profile)
    application.initQgis()
    box = QgsRectangle(*map(float, bbox.split(",")))
    print(json.dumps({"all": names(QgsFeatureRequest()), "bbox": names(QgsFeatureRequest(box))}), flush=True)
os._exit(0)  # QGIS may crash in tearing down
