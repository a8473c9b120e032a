"""Unknown-thru calibration (SOLR): any reciprocal two-port as the thru."""
