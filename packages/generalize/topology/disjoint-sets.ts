/** Union-find over the numbers below a count. */
export class DisjointSets {
  private readonly parents: Uint32Array;

  constructor(count: number) {
    this.parents = new Uint32Array(count).map((_, member) => member);
  }

  find(member: number): number {
    const { parents } = this;
    let at = member;
    while (parents[at] !== at) {
      parents[at] = parents[parents[at]];
      at = parents[at];
    }
    return at;
  }

  /** The set of `loser` becomes part of that of `winner`, which keeps its name. */
  attach(loser: number, winner: number): void {
    this.parents[this.find(loser)] = this.find(winner);
  }

  /** The joined set takes the lower of the two names. */
  join(a: number, b: number): void {
    const first = this.find(a);
    const second = this.find(b);
    this.parents[Math.max(first, second)] = Math.min(first, second);
  }
}
