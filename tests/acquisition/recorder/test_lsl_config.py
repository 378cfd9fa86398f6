from mien.acquisition.recorder.lsl_config import tuned_settings


def test_the_labs_settings_are_found_in_order_and_never_overridden(tmp_path, monkeypatch):
    (tmp_path / "lsl_api").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "named.cfg"))
    for place in ("lsl_api/lsl_api.cfg", "lsl_api.cfg", "named.cfg"):
        settings = f"; {place}\n[log]\nlevel = 0\n[tuning]\nTimeProbeCount = 16"
        (tmp_path / place).write_text(settings, encoding="utf-8")
        assert tuned_settings() == f"{settings}\n[tuning]\nInletBufferReserveMs = 150\n"
