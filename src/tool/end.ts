/** The end of an upright tool without taper: a flat, and a corner round it. Lengths in mm. */
export class ToolEnd {
  readonly flat: number;
  /** The question for `restOn`: a segment's start and its run, from the tool's axis. Its answer is the last number. */
  readonly segment = new Float64Array(7);

  constructor(
    readonly radius: number,
    readonly corner: number,
  ) {
    this.flat = radius - corner > 1e-9 ? radius - corner : 0;
  }

  /** How far above the tip the end is, at a squared distance from the axis within the radius. */
  riseAt(squared: number): number {
    const { corner, flat } = this;
    if (squared <= flat * flat) return 0;
    const outward = flat === 0 ? squared : (Math.sqrt(squared) - flat) ** 2;
    return outward < corner * corner ? corner - Math.sqrt(corner * corner - outward) : corner;
  }

  /** The height of the tip when the tool rests on `segment`; −Infinity if it passes beside it, or rests below `floor`. */
  restOn(floor: number): void {
    const { segment, radius } = this;
    const x = segment[0];
    const y = segment[1];
    const rise = segment[5];
    const squared = segment[3] * segment[3] + segment[4] * segment[4];
    const top = rise > 0 ? segment[2] + rise : segment[2];
    segment[6] = -Infinity;
    if (top <= floor) return;
    if (squared < 1e-18) {
      if (x * x + y * y <= radius * radius) segment[6] = top - this.riseAt(x * x + y * y);
      return;
    }
    // Along the segment uphill, from the foot of the perpendicular.
    const span = Math.sqrt(squared);
    const start = (x * segment[3] + y * segment[4]) / span;
    const aside = Math.max(0, x * x + y * y - start * start);
    if (aside > radius * radius) return;
    const within = Math.sqrt(radius * radius - aside);
    const low = rise >= 0 ? start : -start - span;
    const high = low + span;
    if (low > within || high < -within) return;
    const slope = Math.abs(rise) / span;
    let along = high;
    if (high > 0) {
      if (this.corner === 0) along = within;
      else if (this.flat === 0) along = (within * slope) / Math.sqrt(1 + slope * slope);
      else if (top - this.riseAt(low > 0 ? aside + low * low : aside) <= floor) return;
      else along = this.touchOnCorner(aside, slope);
      along = along < low ? low : along > high ? high : along;
    }
    segment[6] = top - slope * (high - along) - this.riseAt(aside + along * along);
  }

  /** Where a bull-nose touches a sloping line: Newton's method on the sine of the corner's slope there. */
  private touchOnCorner(aside: number, slope: number): number {
    const { corner, flat } = this;
    if (slope < 1e-9) return 0;
    let low = Math.max(slope / Math.sqrt(1 + slope * slope), (Math.sqrt(aside) - flat) / corner);
    let high = 1;
    let sine = low;
    for (let step = 0; step < 30; step++) {
      const out = flat + corner * sine;
      const share = aside / (out * out);
      const miss = sine * sine * (1 - share + slope * slope) - slope * slope;
      if (miss < 0) low = sine;
      else high = sine;
      const ahead = sine - miss / (2 * sine * (1 - share + slope * slope + (sine * corner * share) / out));
      const next = ahead >= low && ahead <= high ? ahead : (low + high) / 2;
      const settled = Math.abs(next - sine) < 1e-7;
      sine = next;
      if (settled) break;
    }
    return Math.sqrt(Math.max(0, (flat + corner * sine) ** 2 - aside));
  }
}
