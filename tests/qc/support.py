import datetime


def feed(api, chart, values, first_day=0):
    day = datetime.date(2025, 1, 1).toordinal() + first_day
    results = [
        {"measured_at": str(datetime.date.fromordinal(day + n)), "value": value}
        for n, value in enumerate(values)
    ]
    return api.post(chart + "results/", results=results)
