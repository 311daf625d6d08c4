// A vehicle's stops, in words.

const VERBS = {
  pickup: "Pick up",
  dropoff: "Deliver",
  return: "Take back",
  break: "Break",
  refuel: "Recharge",
  wait: "Wait",
};

export const describeStop = stop => [VERBS[stop.kind], stop.order].filter(Boolean).join(" ");
