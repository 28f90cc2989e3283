"""What a project holds, as plain data. As a script it opens a project in a process of its own: studies.py TASK FILE"""

import hashlib
import json
import os
import signal
import sys
from pathlib import Path

from qgis.core import QgsFeature, QgsProject, QgsVectorFileWriter, QgsVectorLayer


def _digest(content):
    return hashlib.sha256(content if isinstance(content, bytes) else repr(content).encode()).hexdigest()


def _layer(layer):
    if not isinstance(layer, QgsVectorLayer):
        statistics = layer.dataProvider().bandStatistics(1)
        return {"name": layer.name(), "features": round(statistics.mean, 3), "styles": layer.renderer().type()}
    names = [name for name in layer.fields().names() if name != "fid"]
    values = [([each[name] or None for name in names], each.geometry().asWkt()) for each in layer.getFeatures()]
    styles = [layer.styleManager().currentStyle(), *layer.styleManager().styles()]
    return {
        "name": layer.name(),
        "features": len(values),
        "values": _digest(values),
        "crs": layer.crs().authid() if layer.isSpatial() else "",
        "labels": [layer.attributeDisplayName(layer.fields().lookupField(name)) for name in names],
        "styles": styles,
        "legend": [each.label() for each in layer.renderer().legendSymbolItems()] if layer.isSpatial() else [],
    }


def contents(project):
    from wdn_design.wdn_qgis_plugin.gis.study.documents import report_of
    from wdn_design.wdn_qgis_plugin.gis.study.scenarios import scenarios
    from wdn_design.wdn_qgis_plugin.gis.study.standing import known_standing

    found = {each.group.name(): (each, report_of(each, project)) for each in scenarios(project)}
    sources = [
        *(str(report) for _, report in found.values()),
        *(each.source() for each in project.mapLayers().values()),
    ]
    return {
        "layers": {key: _layer(each) for key, each in project.mapLayers().items()},
        "scenarios": {
            name: {"standing": known_standing(each), "report": _digest(report.read_bytes())}
            for name, (each, report) in found.items()
        },
        "layouts": sorted(each.name() for each in project.layoutManager().layouts()),
        "outside": [
            each for each in sources if not (project.absolutePath() and each.startswith(project.absolutePath()))
        ],
    }


def _die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def _die_in_a_table(project):
    """With more written than SQLite's cache holds, so that the file itself is half changed."""
    big = QgsVectorLayer("None?field=text:string(100000)", "big", "memory")
    feature = QgsFeature(big.fields())
    feature.setAttributes(["x" * 100_000])
    assert big.dataProvider().addFeatures([feature] * 100)[0]
    project.addMapLayer(big)
    add = QgsVectorFileWriter.addFeatures
    QgsVectorFileWriter.addFeatures = lambda *given: _die(add(*given))


def _main(task, path):
    sys.path.append(str(Path(__file__).parents[1] / "scripts"))
    import headless

    headless.start()
    project = QgsProject.instance()
    assert project.read(path)
    if task == "contents":
        print(json.dumps(contents(project)))
        headless.finish()
    if task == "die-in-a-table":
        _die_in_a_table(project)
    else:
        project.addMapLayer(QgsVectorLayer("Point?field=n:integer", "more", "memory"))
        project.writeMapLayer.connect(_die)
    import processing

    processing.run("wdn:savestudy", {})
    headless.finish()


if __name__ == "__main__":
    _main(*sys.argv[1:])
