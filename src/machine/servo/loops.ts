// The cascade of one axis (Lavernhe 2018, §3.3.1): a sampled position loop, a PI velocity loop, and a current loop that
// closes as a lag. Forces are divided by the inertia, so they read as accelerations.

import { bisect } from "../../math/solvers.js";
import { type Axis, type AxisFile, isRotary, type ServoFile } from "../machine.js";

export type Gains = readonly [gain: number, feedForward: number];

/** The position loop's output for a set-point, from the following error and the set-points' velocity. */
export type Regulator = (setPoint: number, error: number, pace: number) => number;

export const fixedAt =
  ([gain, feedForward]: Gains): Regulator =>
  (_, error, pace) =>
    gain * error + feedForward * pace;

/** Position, velocity, the velocity loop's integral, and the motor's force. */
export type LoopState = [number, number, number, number];

/** Set-points of all axes, one after the other. */
export interface Series {
  width: number;
  values: Float64Array;
}

/** The longest step of the inner loops, s. */
const INNER_STEP = 2.5e-4;
/** Lavernhe's eq. 3.29 and 3.30: dB and degrees. */
const LEAST_MARGINS = { gain: 15, phase: 70 };

export class AxisLoop {
  readonly servo: ServoFile;
  private readonly maxForce: number;
  private readonly maxForceRate: number;
  private readonly friction: number;
  private readonly damping: number;
  private readonly weight: number;
  private readonly turns: boolean;

  /** `joint` is its place in the series. */
  constructor(
    { name, servo, drive }: AxisFile,
    private readonly joint: number,
    private readonly period: number,
  ) {
    this.servo = servo as ServoFile;
    this.turns = isRotary(name);
    const perForce = (this.turns ? 1 : 1000) / (drive?.inertia ?? 1);
    this.friction = perForce * (drive?.friction ?? 0);
    this.weight = perForce * (drive?.weight ?? 0);
    this.damping = drive ? drive.damping / drive.inertia : 0;
    this.maxForce = perForce * (drive?.maxForce ?? Infinity);
    this.maxForceRate = perForce * (drive?.maxForceRate ?? Infinity);
  }

  /** The axis's limits, lowered to what its motor's current and the rate of that allow. */
  limitsOf(axis: Axis): Axis {
    const spare = this.maxForce - this.friction - this.weight - this.damping * axis.velocity;
    return { ...axis, acceleration: Math.min(axis.acceleration, spare), jerk: Math.min(axis.jerk, this.maxForceRate) };
  }

  restingAt(position: number): LoopState {
    const held = this.turns ? this.weight * Math.sin(position) : this.weight;
    return [position, 0, held, held];
  }

  /** Moves `state` on from set-point `from` to `to`. Writes where the axis is at each in `real`. */
  run(command: Series, from: number, to: number, state: LoopState, regulate: Regulator, real: Float64Array): void {
    const { joint, period, friction, damping, maxForce } = this;
    const { velocityGain, integralTime, currentTime, accelerationFeedForward, frictionFeedForward } = this.servo;
    const { width, values } = command;
    const steps = Math.ceil(period / Math.min(INNER_STEP, 0.15 / velocityGain) - 1e-9);
    const step = period / steps;
    const closing = 1 - Math.exp(-step / currentTime);
    const last = values.length - width + joint;
    let position = state[0];
    let velocity = state[1];
    let integral = state[2];
    let force = state[3];
    for (let n = from; n < to; n++) {
      const at = Math.min(last, width * n + joint);
      const ahead = Math.min(last, width * (n + 1) + joint);
      const pace = (values[at] - values[Math.max(joint, Math.min(last, width * (n - 1) + joint))]) / period;
      const wanted = regulate(n, values[at] - position, pace);
      const bias =
        (accelerationFeedForward * ((values[ahead] - values[at]) / period - pace)) / period +
        frictionFeedForward * friction * (wanted > 1e-6 ? 1 : wanted < -1e-6 ? -1 : 0);
      const load = this.turns ? this.weight * Math.sin(position) : this.weight;
      real[width * n + joint] = position;
      for (let inner = 0; inner < steps; inner++) {
        const demand = velocityGain * (wanted - velocity) + integral + bias;
        if (Math.abs(demand) < maxForce) integral += (step * velocityGain * (wanted - velocity)) / integralTime;
        force += closing * (Math.max(-maxForce, Math.min(maxForce, demand)) - force);
        const free = velocity + step * (force - load - damping * velocity);
        // Dry friction holds the axis until the force overcomes it.
        const after = Math.abs(free) <= step * friction ? 0 : free - Math.sign(free) * step * friction;
        position += (step * (velocity + after)) / 2;
        velocity = after;
      }
    }
    state[0] = position;
    state[1] = velocity;
    state[2] = integral;
    state[3] = force;
  }

  /** Of the position loop at some gain, in dB and degrees; and the phase margin of the velocity loop. */
  marginsAt(gain: number): { gain: number; phase: number; inner: number } {
    const { velocityGain, integralTime, currentTime } = this.servo;
    const margins = { gain: Infinity, phase: Number.NaN, inner: Number.NaN };
    for (let rate = 0.1; rate < 1e5; rate *= 1.005) {
      const size =
        (velocityGain * Math.hypot(1, 1 / (rate * integralTime))) /
        Math.hypot(1, rate * currentTime) /
        Math.hypot(rate, this.damping);
      const lag = Math.atan(1 / (rate * integralTime)) + Math.atan(rate * currentTime) + Math.atan2(rate, this.damping);
      const [real, imaginary] = [1 + Math.cos(lag) / size, Math.sin(lag) / size];
      const outer = gain / rate / Math.hypot(real, imaginary);
      const behind =
        Math.PI / 2 +
        (rate * this.period) / 2 +
        ((Math.atan2(imaginary, real) + 2.5 * Math.PI) % (2 * Math.PI)) -
        Math.PI / 2;
      if (size < 1 && Number.isNaN(margins.inner)) margins.inner = 180 * (1 - lag / Math.PI);
      if (outer < 1 && Number.isNaN(margins.phase)) margins.phase = 180 * (1 - behind / Math.PI);
      if (behind >= Math.PI) margins.gain = Math.min(margins.gain, -20 * Math.log10(outer));
    }
    return margins;
  }

  /** The highest position gain that keeps both margins, per second. */
  highestGain(): number {
    const holds = (gain: number): boolean => {
      const margins = this.marginsAt(gain);
      return margins.gain >= LEAST_MARGINS.gain && margins.phase >= LEAST_MARGINS.phase;
    };
    return bisect(holds, 0.5, 2000, 0.1);
  }
}
