def pytest_terminal_summary(terminalreporter):
    reports = terminalreporter.getreports("passed") + terminalreporter.getreports("failed")
    rows = sorted(value for report in reports for name, value in report.user_properties if name == "memory")
    if rows:
        terminalreporter.section("bytes after calibrate()")
        line = "{:32}{:>22}{:>16}{:>14}".format
        terminalreporter.line(line("", "largest system block", "Python's, used", "machine code"))
        for row in rows:
            terminalreporter.line(line(*row))
