import pytest
import yaml

from tests.deploy.chart import CHART, ROOT, promtool

FILE = CHART / "files" / "alerts.yaml"
RULES = {rule["alert"]: rule for rule in yaml.safe_load(FILE.read_text())["groups"][0]["rules"]}
BUCKET = "taktline_event_to_publication_seconds_bucket"
# Each series has its samples, one a minute, first when the alert is to fire and then when it nearly is.
STORIES = {
    "TaktlineDown": {"up": ("1x10 0x10", "1x19 0")},
    "TaktlineReplicaDown": {"up": ("1x5 0x15", "1x15 0x5")},
    "TaktlineRestarting": {"process_start_time_seconds": ("0 1 2 3x17", "0 1 2x18")},
    "TaktlineStoreUnreachable": {"taktline_store_connected": ("1x10 0x10", "1x10 0 1x9")},
    "TaktlineKafkaUnreachable": {
        "taktline_kafka_connected": ("0x20", "0x20"),
        "taktline_kafka_configured": ("1x20", "0x20"),
    },
    "TaktlineStoreUnwritable": {"taktline_store_writable": ("1x10 0x10", "1x10 0 1x9")},
    "TaktlinePartitionsUnreadable": {'taktline_unreadable_partitions topic="orders"': ("0x10 1x10", "0x18 1x1")},
    "TaktlineFallingBehind": {"taktline_consumer_lag_records": ("0+1000x20", "20000-1000x20")},
    "TaktlineSlowUpdates": {
        f'{BUCKET} to="watch",le="10"': ("0+90x20", "0+1000x20"),
        f'{BUCKET} to="watch",le="30"': ("0+100x20", "0+1005x20"),
        f'{BUCKET} to="watch",le="+Inf"': ("0+100x20", "0+1005x20"),
    },
    "TaktlineUpdatesUnpublished": {
        'taktline_plant_version plant="shop"': ("10+5x20", "10+5x20"),
        'taktline_plant_unpublished_versions plant="shop"': ("0+5x20", "1x20"),
    },
    "TaktlinePlantFailing": {'taktline_plant_failures_total plant="shop"': ("0+2x20", "0 1x19")},
    "TaktlineDeadLetters": {"taktline_dead_letters_total": ("0x15 1x5", "0 1x19")},
    "TaktlineWorkUnplanned": {'taktline_plant_unplanned_operations plant="shop"': ("0x10 2x10", "0x10 2x5 0x4")},
    "TaktlineCallsFailing": {
        'taktline_calls_total method="Solve",status="INTERNAL"': ("0x15 1x5", "0x20"),
        'taktline_calls_total method="Solve",status="INVALID_ARGUMENT"': ("0x20", "0+9x20"),
    },
    "TaktlineCallsRefused": {'taktline_calls_total method="Solve",status="RESOURCE_EXHAUSTED"': ("0+1x20", "0x17 9x3")},
    "TaktlineSearchFailing": {
        'taktline_background_searches_total outcome="failed"': ("0x15 1x5", "0x20"),
        'taktline_background_searches_total outcome="stopped"': ("0x20", "0+9x20"),
    },
    "TaktlineRepairsRefused": {'taktline_refused_repairs_total plant="shop"': ("0x15 1x5", "3x20")},
    "TaktlineCertificateExpiring": {"taktline_certificate_expiry_timestamp_seconds": ("86400x20", "0x10 999999x10")},
}


@pytest.mark.parametrize("name", RULES)
def test_each_alert_fires_in_its_trouble_and_not_short_of_it(tmp_path, name):
    def case(which, expected):
        series = [
            {"series": f'{metric}{{job="taktline",instance="a",{labels}}}', "values": values[which]}
            for key, values in STORIES[name].items()
            for metric, _, labels in [key.partition(" ")]
        ]
        query = f'count(ALERTS{{alertname="{name}",alertstate="firing"}}) or vector(0)'
        check = {"expr": query, "eval_time": "20m", "exp_samples": [{"labels": "{}", "value": expected}]}
        return {"interval": "1m", "input_series": series, "promql_expr_test": [check]}

    (tmp_path / "test.yaml").write_text(yaml.dump({"rule_files": [str(FILE)], "tests": [case(0, 1), case(1, 0)]}))
    promtool("test", "rules", tmp_path / "test.yaml")


def test_each_alert_links_to_its_entry_in_the_runbook():
    lines = (ROOT / "docs" / "runbook.md").read_text().splitlines()
    assert [line[3:] for line in lines if line.startswith("## ")] == list(RULES)
    assert all(rule["annotations"]["runbook_url"] == f"docs/runbook.md#{name.lower()}" for name, rule in RULES.items())
