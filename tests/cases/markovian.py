"""Five Markovian systems, each written without a thought for how it is solved."""

import transitions as tt

# A shop that reorders up to `most` when its stock is down to `reorder_at`. Items perish.

class ShopParams(tt.Record):
    gap: tt.Distribution = tt.Exponential(rate=2)
    basket: tt.Distribution = tt.Choice(weights=[0.7, 0.3], values=[1, 3])
    lead: tt.Distribution = tt.Erlang(k=3, mean=1.5)
    life: tt.Distribution = tt.Exponential(mean=10)
    reorder_at: int = 2
    most: int = 7
class ShopState(tt.Record):
    shelf: tt.Queue[int] = tt.Queue()
    ordered_at: float = tt.NEVER
class ShopEvents(tt.Record):
    delivery: float = tt.NEVER
    spoil: tt.Agenda[None] = tt.Agenda()
    customer: float = tt.NEVER
class ShopMonitor(tt.Record):
    wanted: int = 0
    sold: int = 0
    spoilt: int = 0
    lead: tt.Tally = tt.Tally()

def stock(w): return len(w.state.shelf)
def fill(w):
    while stock(w) < w.params.most:
        w = w.schedule(spoil=w.params.life)
        w = w.with_state(shelf=w.state.shelf.push(w.events.spoil.last_id))
    return w
def sell(w):
    n, w = w.draw(w.params.basket)
    w = w.observe(wanted=int(n))
    for _ in range(min(int(n), stock(w))):
        w = w.cancel("spoil", w.state.shelf.first).with_state(shelf=w.state.shelf.pop()).observe(sold=1)
    return w
def throw_out(w):
    return w.with_state(shelf=w.state.shelf.remove(w.events.spoil.fired.id)).observe(spoilt=1)
def maybe_order(w):
    if stock(w) <= w.params.reorder_at and w.state.ordered_at == tt.NEVER:
        return w.schedule(delivery=w.params.lead).with_state(ordered_at=w.now)
    return w
def receive(w): return w.observe(lead=w.now - w.state.ordered_at).with_state(ordered_at=tt.NEVER)
def next_customer(w): return w.schedule(customer=w.params.gap)

shop = tt.Model(ShopParams, ShopState, ShopEvents, ShopMonitor, [
    tt.Rule("customer", tt.always, sell, maybe_order, next_customer),
    tt.Rule("spoil", tt.always, throw_out, maybe_order),
    tt.Rule("delivery", tt.always, receive, fill),
], start=[fill, next_customer], metrics={
    "stock": tt.TimeAverage(stock), "fill_rate": tt.Ratio("sold", "wanted"), "waste": tt.Rate("spoilt"),
    "lead": tt.Mean("lead"), "sales": tt.Total("sold"),
    "profit": tt.Formula(lambda stock, waste: 5 - 0.1 * stock - waste)})

# A phone line. A caller who finds it busy hangs up, or tries again later. The guards toss the coins.

class LineParams(tt.Record):
    gap: tt.Distribution = tt.Exponential(rate=1)
    talk: tt.Distribution = tt.Exponential(rate=1.25)
    pause: tt.Distribution = tt.Exponential(rate=0.5)
class LineState(tt.Record):
    busy: bool = False
class LineEvents(tt.Record):
    hang_up: float = tt.NEVER
    retry: tt.Agenda[float] = tt.Agenda()
    call: float = tt.NEVER
class LineMonitor(tt.Record):
    calls: int = 0
    lost: int = 0
    angry: int = 0
    delay: tt.Tally = tt.Tally()

def free(w): return not w.state.busy
def angry(w): return w.state.busy and w.chance(0.1)[0]
def patient(w): return w.state.busy and not w.chance(0.4)[0] and len(w.events.retry) < 6
def toss(w): return w.chance(0.5)[1]
def talk(w): return w.with_state(busy=True).schedule(hang_up=w.params.talk)
def next_call(w): return w.observe(calls=1).schedule(call=w.params.gap)

line = tt.Model(LineParams, LineState, LineEvents, LineMonitor, [
    tt.Rule("call", free, talk, lambda w: w.observe(delay=0), next_call),
    tt.Rule("call", angry, lambda w: w.observe(lost=1, angry=1), toss, next_call),
    tt.Rule("call", patient, toss, lambda w: w.schedule(retry=w.params.pause, payload=w.now), next_call),
    tt.Rule("call", tt.otherwise, toss, lambda w: w.observe(lost=1), next_call),
    tt.Rule("retry", free, talk, lambda w: w.observe(delay=w.now - w.events.retry.fired.payload)),
    tt.Rule("retry", tt.otherwise, lambda w: w.schedule(retry=w.params.pause, payload=w.events.retry.fired.payload)),
    tt.Rule("hang_up", tt.always, lambda w: w.with_state(busy=False)),
], start=lambda w: w.schedule(call=w.params.gap), metrics={
    "orbit": tt.TimeAverage(lambda w: len(w.events.retry)), "loss": tt.Ratio("lost", "calls"),
    "anger": tt.Ratio("angry", "calls"), "delay": tt.Mean("delay")})

# Disks that fail seldom and are rebuilt soon. With a third one down, the data are lost.

class RaidParams(tt.Record):
    disks: int = 8
    mttf: float = 1e6
    rebuild: float = 10.0
class RaidState(tt.Record):
    ok: tt.Vector[bool] = tt.Vector()
class RaidMonitor(tt.Record):
    rebuilds: int = 0

def down(w): return sum(not ok for ok in w.state.ok)
def fail(w): return 0.0 if down(w) > 2 else (w.params.disks - down(w)) / w.params.mttf
def mend(w): return 1 / w.params.rebuild if 0 < down(w) <= 2 else 0.0
def break_one(w):
    k, w = w.choose(tt.Vector([1.0 if ok else 0.0 for ok in w.state.ok]))
    return w.with_state(ok=w.state.ok.set(k, False))
def mend_one(w): return w.with_state(ok=w.state.ok.set(w.state.ok.index(False), True)).observe(rebuilds=1)

raid = tt.Model(RaidParams, RaidState, None, RaidMonitor,
    [tt.Rule(fail, tt.always, break_one), tt.Rule(mend, tt.always, mend_one)],
    start=lambda w: w.with_state(ok=tt.Vector.filled(w.params.disks, True)),
    metrics={"down": tt.TimeAverage(down), "rebuilds": tt.Total("rebuilds")})

# A taxi rank, where either taxis or riders wait. A fare depends on the wait, and has a tip.

class RankParams(tt.Record):
    riders: tt.Distribution = tt.Hyperexponential(weights=[0.25, 0.75], rates=[0.5, 3])
    taxis: tt.Distribution = tt.Exponential(rate=1.5)
    tip: tt.Distribution = tt.Lognormal(mean=2, sd=1)
class RankState(tt.Record):
    riders: tt.Stack[float] = tt.Stack()
    taxis: int = 0
class RankEvents(tt.Record):
    rider: float = tt.NEVER
    taxi: float = tt.NEVER
class RankMonitor(tt.Record):
    wait: tt.Tally = tt.Tally()
    income: float = 0.0

def ride(w, since):
    tip, w = w.draw(w.params.tip)
    return w.observe(wait=w.now - since, income=10 + tip - 0.5 * (w.now - since))
def rider_comes(w):
    w = w.schedule(rider=w.params.riders)
    if w.state.taxis: return ride(w, w.now).with_state(taxis=w.state.taxis - 1)
    return w.with_state(riders=w.state.riders.push(w.now)) if len(w.state.riders) < 5 else w
def taxi_comes(w):
    w = w.schedule(taxi=w.params.taxis)
    if w.state.riders: return ride(w, w.state.riders.first).with_state(riders=w.state.riders.pop())
    return w.with_state(taxis=min(w.state.taxis + 1, 3))

rank = tt.Model(RankParams, RankState, RankEvents, RankMonitor,
    [tt.Rule("rider", tt.always, rider_comes), tt.Rule("taxi", tt.always, taxi_comes)],
    start=lambda w: w.schedule(rider=w.params.riders, taxi=w.params.taxis),
    metrics={"wait": tt.Mean("wait"), "income": tt.Rate("income"), "earned": tt.Total("income"),
             "riders": tt.TimeHistogram(lambda w: len(w.state.riders))})

# A gambler plays until she is broke, or has doubled her money.

class GameParams(tt.Record):
    round: tt.Distribution = tt.Erlang(k=2, mean=0.5)
    p: float = 0.45
class GameState(tt.Record):
    purse: float = 2.5
class GameEvents(tt.Record):
    play: float = tt.NEVER
class GameMonitor(tt.Record):
    rounds: int = 0

def bet(w):
    wins, w = w.chance(w.params.p)
    w = w.with_state(purse=w.state.purse + (0.5 if wins else -0.5)).observe(rounds=1)
    return w.schedule(play=w.params.round) if 0 < w.state.purse < 5 else w

game = tt.Model(GameParams, GameState, GameEvents, GameMonitor, [tt.Rule("play", tt.always, bet)],
    start=lambda w: w.schedule(play=w.params.round),
    metrics={"purse": tt.Final(lambda w: w.state.purse), "rounds": tt.Total("rounds")})
