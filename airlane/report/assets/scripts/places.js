// A place is a sector, a volume, an airport or a link: whatever can have a limit.
import { NODES, SECTOR_BLOCKS, VOLUME_MEMBERS } from "./geography.js";
import { remembered } from "./lists.js";

const nodesByName = new Map(NODES.map((node) => [node.node_id, node]));

/** Sectors and volumes share one family of names, and airports and links each have their own. */
function familyOf(kind) {
  return kind.startsWith("sector") ? "sector" : kind.startsWith("link") ? "link" : "airport";
}

export class Places {
  byKey = new Map();

  constructor(limits) {
    for (const name of [...SECTOR_BLOCKS.keys(), ...VOLUME_MEMBERS.keys()]) this.of("sector", name);
    for (const limit of limits) this.of(limit.kind, limit.resource_id).limits.push(limit);
  }

  /** The place that a limit of this kind names. */
  of(kind, name) {
    const family = familyOf(kind);
    const key = `${family}:${name}`;
    return remembered(this.byKey, key, () => {
      const members = family === "sector" && VOLUME_MEMBERS.get(name);
      const own = family === "sector" ? [name] : [];
      const sectors = members ? members.map((row) => row.sector_id) : own;
      const node = family === "airport" ? nodesByName.get(name) : null;
      return {
        key,
        name,
        family,
        type: members ? "volume" : node && !node.airport ? "point" : family,
        sectors,
        blocks: sectors.flatMap((each) => SECTOR_BLOCKS.get(each) ?? []),
        node,
        limits: [],
      };
    });
  }

  /** For a cause that gives no kind. */
  named(name) {
    const found = ["sector", "airport", "link"].map((each) => this.byKey.get(`${each}:${name}`));
    return found.find(Boolean);
  }

  get all() {
    return [...this.byKey.values()];
  }
}
