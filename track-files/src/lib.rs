//! Railway alignments and their stations from GeoJSON, GTFS, KML, GPX and CSV
