"""Packs and the crew's queue in flight."""

import asyncio

import pytest

from groundstation.jobs import Stage
from groundstation.jobs.flying.day import Consent
from groundstation.link.channel import now
from groundstation.planning import SpraySettings
from tests.support.day import field, sprayed_once
from tests.support.ground import box
from tests.support.virtual import virtual

PLOTS = [box("a", -100, 60, 100, 10), box("b", 40, 60, 100, 20)]
THIRSTY = {"rate_l_ha": 80, "swap_s": 30}  # Many short sorties.


@virtual
async def test_with_the_word_assumed_a_day_keeps_to_its_rota_across_a_restart(tmp_path):
    settings = SpraySettings(crews=1, packs=2, chargers=1, charge_minutes=10, **THIRSTY)
    consent = Consent(go=True, assume_serviced=True, fix=True)
    async with field(tmp_path / "job", PLOTS, 2, settings, consent=consent) as place:
        await place.until(lambda: place.landings)
        await asyncio.sleep(20)
        left_s = place.job.plan.finish_s - (now() + 1.8e9 - place.dispatcher.day.job.flights[0].started_at)
        assert max(each.finish_s for each in place.view.drones) == pytest.approx(left_s, rel=0.25)
        before = place.dispatcher.day.crew.packs
        await place.kill_station()
        await place.start_station()
        place.fly(consent)
        assert place.dispatcher.day.crew.packs.drones == before.drones
        assert place.dispatcher.day.crew.packs.charges == pytest.approx(before.charges, abs=0.01)
        sprayed_once(place, await place.finish())
        flights = place.dispatcher.day.job.flights
        assert now() + 1.8e9 - flights[0].started_at == pytest.approx(place.job.plan.finish_s, rel=0.05)


@virtual
async def test_the_crew_is_told_whom_to_serve_with_which_pack_and_how_much_to_mix(tmp_path):
    settings = SpraySettings(crews=1, packs=3, chargers=1, **THIRSTY)
    async with field(tmp_path / "job", PLOTS, 2, settings, consent=Consent(go=True, fix=True)) as place:
        await asyncio.sleep(2)
        longest = max(place.job.plan.drones, key=lambda own: sum(each.duration_s for each in own.sorties))
        first, second = longest.drone.system_id, 3 - longest.drone.system_id
        assert (place.view.crew_queue, place.view.to_mix_l) == ((first, second), pytest.approx(24, abs=0.2))
        assert f"It has pack {first}." in place.status(first).text
        await place.orders.serviced(first)
        assert (place.view.crew_queue, place.view.to_mix_l < 21) == ((second,), True)
        await place.until(lambda: place.landings)
        await place.until_stage(Stage.CREW, first)
        await asyncio.sleep(1)
        assert "Take pack 3." in place.status(first).text
        await place.orders.serviced(first)
        await asyncio.sleep(1)
        packs = place.dispatcher.day.crew.packs
        assert (packs.number_in(first), packs.charging) == (3, [first])
