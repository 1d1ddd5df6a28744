import { spread } from "../math/solvers.js";
import { indexOfValue, runningSums } from "../math/tables.js";
import { clamp, distance, dot, polylineLength, scale, sub, unit, type Vec3 } from "../math/vec3.js";
import type { Face } from "./face.js";
import type { RailPoint, Ruled, RuledFace } from "./ruled.js";

/** A face, and whether a walk along it follows its own parameter. */
export interface Link {
  ruled: RuledFace;
  forward: boolean;
}

type Shares = [low: number, high: number];

/** True if the face's own rail 0 is on top. The walk has the material on its right, seen from the top. */
const isUpsideDown = ({ ruled, forward }: Link): boolean => forward !== ruled.face.reversed;
const ownShare = (link: Link, share: number): number => (isUpsideDown(link) ? 1 - share : share);

/** A rail of a face where the walk enters it (0) or leaves it (1). Share 1 is on top. */
export function railAtEnd(link: Link, end: 0 | 1, share: number): RailPoint {
  return link.ruled.rail(ownShare(link, share), link.ruled.range[link.forward ? end : 1 - end]);
}

/** The shares of a face's end ruling that take in the neighbour's ruling too. */
export function sharesAtJoint(link: Link, end: 0 | 1, neighbour: Link): Shares {
  const [low, high] = [0, 1].map((share) => railAtEnd(link, end, share).point);
  const shareOf = (point: Vec3): number => dot(sub(point, low), unit(sub(high, low))) / distance(low, high);
  const [from, to] = [0, 1].map((share) => shareOf(railAtEnd(neighbour, end ? 0 : 1, share).point));
  return [from < -1e-6 ? from : 0, to > 1 + 1e-6 ? to : 1];
}

/**
 * Ruled faces end to end, between two unbroken rails. Rail 1 is the top, towards the spindle. t counts about mm, and
 * grows in the direction of climb milling. The normals of `rulingAt` point out of the material.
 */
export class Ribbon implements Ruled {
  /** The t at which each face starts, and last the t at which the ribbon ends. */
  readonly joints: number[];
  readonly length: number;
  readonly faces: Face[];
  private readonly shares: [entry: Shares, exit: Shares][];

  constructor(
    readonly links: readonly Link[],
    readonly closed: boolean,
  ) {
    const spans = links.map(({ ruled }) =>
      polylineLength(spread(...ruled.range, 16).map((t) => ruled.rail(0.5, t).point)),
    );
    this.joints = runningSums([0, ...spans.map((span) => Math.max(span, 1e-6))]);
    this.length = this.joints[links.length];
    this.faces = links.map(({ ruled }) => ruled.face);
    const sharesAt = (index: number, end: 0 | 1): Shares => {
      const other = index + (end ? 1 : -1);
      const neighbour = links[closed ? (other + links.length) % links.length : other];
      return neighbour ? sharesAtJoint(links[index], end, neighbour) : [0, 1];
    };
    this.shares = links.map((_, index) => [sharesAt(index, 0), sharesAt(index, 1)]);
  }

  /** The same faces with the spindle beyond the other rail. */
  turnedOver(): Ribbon {
    return new Ribbon(this.links.map(({ ruled, forward }) => ({ ruled, forward: !forward })).reverse(), this.closed);
  }

  /** The nearest parameter that is on the ribbon. */
  within(t: number): number {
    return this.closed ? t - this.length * Math.floor(t / this.length) : clamp(t, 0, this.length);
  }

  /** The face at t, how far through it t is, and the face's own parameter there. */
  private locate(t: number): { index: number; progress: number; own: number } {
    const at = indexOfValue(this.joints, this.closed ? this.within(t) : t);
    const index = clamp(Math.floor(at), 0, this.links.length - 1);
    const { ruled, forward } = this.links[index];
    const [from, to] = forward ? ruled.range : ruled.range.toReversed();
    return { index, progress: at - index, own: from + (at - index) * (to - from) };
  }

  faceAt(t: number): Face {
    return this.faces[this.locate(t).index];
  }

  rail(share: number, t: number): RailPoint {
    const { index, progress, own } = this.locate(t);
    const link = this.links[index];
    const [entry, exit] = this.shares[index].map(([low, high]) => ownShare(link, low + share * (high - low)));
    const span = (link.ruled.range[1] - link.ruled.range[0]) * (link.forward ? 1 : -1);
    const inside = clamp(progress, 0, 1);
    const { point, first, second } = link.ruled.rail(entry + inside * (exit - entry), own, (exit - entry) / span);
    const pace = span / (this.joints[index + 1] - this.joints[index]);
    return { point, first: scale(first, pace), second: scale(second, pace * pace) };
  }

  /** Shares between which the trimmed face lies near t. */
  extent(t: number): Shares {
    const { index, progress, own } = this.locate(t);
    const link = this.links[index];
    const [entry, exit] = this.shares[index];
    const [low, high] = [0, 1].map((k) => entry[k] + clamp(progress, 0, 1) * (exit[k] - entry[k]));
    const [a, b] = link.ruled.extent(own).map((share) => (ownShare(link, share) - low) / (high - low));
    return [Math.min(a, b), Math.max(a, b)];
  }

  /** About `count` values of t inside the ribbon, with one on each face at least. */
  scatter(count: number): number[] {
    return this.links.flatMap((_, index) => {
      const [from, to] = [this.joints[index], this.joints[index + 1]];
      const own = Math.max(1, Math.round((count * (to - from)) / this.length));
      return spread(from, to, own)
        .slice(1)
        .map((t) => t - (to - from) / own / 2);
    });
  }
}

/** The part of a ribbon between two shares of its rulings. */
export class Strip implements Ruled {
  constructor(
    readonly ribbon: Ribbon,
    readonly low: number,
    readonly high: number,
  ) {}

  rail(share: number, t: number): RailPoint {
    return this.ribbon.rail(this.low + share * (this.high - this.low), t);
  }

  /** The strip's own shares between which the trimmed face lies near t. They are equal where it has none. */
  extent(t: number): Shares {
    const [low, high] = this.ribbon.extent(t).map((share) => clamp(this.shareOf(share), 0, 1));
    return [low, high];
  }

  /** A share of the ribbon as a share of the strip. */
  shareOf(share: number): number {
    return (share - this.low) / (this.high - this.low);
  }
}
