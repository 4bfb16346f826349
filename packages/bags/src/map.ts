import type { BaggageContext } from '../../api/src';
import type { MaybeContext } from '../../api/src/internal';
import { childrenOf, cleared, keyHeader, keyOf, rewriteChildren, type Atoms } from '../../atoms/src/internal';
import { wrongType, type Codec } from './codec';
import { isMap } from './collections';
import { Handle, type Layout, type Site } from './handle';

interface MapLayout<K, V> extends Layout<Map<K, V>> {
  readonly key: Codec<K>;
  readonly entry: Layout<V>;
}

function entrySite({ path, name }: Site, header: string): Site {
  return { path: [...path, header], name: `${name}[…]` };
}

function headerOf(codec: Codec, key: unknown, { path, name }: Site): string {
  return keyHeader(path.length, codec.encode(key, `A key of ${name}`));
}

class MapHandle<K, V> extends Handle<Map<K, V>, MapLayout<K, V>> {
  at(key: K): object {
    return this.layout.entry.open(entrySite(this.site, headerOf(this.layout.key, key, this.site)));
  }

  delete(key: K): void {
    this.edit(this.deleting(key));
  }

  deleteIn(context: MaybeContext, key: K): BaggageContext {
    return this.editIn(context, this.deleting(key));
  }

  protected override absent(): Map<K, V> {
    return new Map();
  }

  private deleting(key: K): (content: Atoms) => Atoms {
    const deleted = headerOf(this.layout.key, key, this.site);
    return (content) =>
      rewriteChildren(content, [], (header, entry) => (header === deleted ? cleared(entry) : entry));
  }
}

export function mapLayout<K, V>(key: Codec<K>, entry: Layout<V>): Layout<Map<K, V>> {
  const layout: MapLayout<K, V> = {
    signature: `map<${key.name}, …>`,
    parts: new Map([['*', entry]]),
    height: entry.height + 1,
    key,
    entry,
    read(content, depth) {
      const map = new Map<K, V>();
      for (const [header, child] of childrenOf(content)) {
        const bytes = keyOf(header, depth);
        const decoded = bytes === undefined ? undefined : key.decode(bytes);
        const value = decoded === undefined ? undefined : entry.read(child, depth + 1);
        if (value !== undefined) map.set(decoded as K, value);
      }
      return map.size === 0 ? undefined : map;
    },
    write(content, value = new Map(), site) {
      if (!isMap(value)) throw wrongType(site.name, 'a Map', value);
      const given = new Map<string, unknown>();
      for (const [each, held] of value) given.set(headerOf(key, each, site), held);
      return rewriteChildren(content, given.keys(), (header, child) => {
        if (keyOf(header, site.path.length) === undefined) return child;
        const held = given.get(header);
        return held === undefined ? cleared(child) : entry.write(child, held, entrySite(site, header));
      });
    },
    open: (site) => new MapHandle(layout, site),
  };
  return layout;
}
