"""A short M/M/1 run in cimba, to be timed as a whole process. It compiles no more than it must."""

import cimba as cb

CUSTOMERS = 10_000


class Queue(cb.Model):
    waiting: cb.Store[float]
    sojourn: cb.Output[float]

    @cb.process
    def source(self):
        for _ in range(CUSTOMERS):
            cb.hold(cb.random.exponential(1 / 0.8))
            self.waiting.put(cb.now())

    @cb.process
    def server(self):
        total = 0.0
        for _ in range(CUSTOMERS):
            arrived = self.waiting.get()
            cb.hold(cb.random.exponential(1.0))
            total += cb.now() - arrived
        self.sojourn = total / CUSTOMERS


if __name__ == "__main__":
    model = Queue()
    results = cb.Experiment(model, seed=1).run(workers=1, on_failure="raise")
    print(f"mean sojourn of {CUSTOMERS} customers: {results[model].sojourn[0, 0]:.3f}")
