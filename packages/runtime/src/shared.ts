import { singleton } from '../../api/src/internal';
import type { Layer, Reading } from './keys';

/** All copies of the package in a process share this, so a field keeps its name and meaning. */
interface Shared {
  started: boolean;
  /** A provider's or a transit layer's own code is running, to make it. */
  making: boolean;
  /** What the sources have given so far, and the faults found on load that no `configure` has overridden. */
  reading: Reading;
  /** The settings in force. Release 0.1 leaves the later keys out of this, though it keeps them in `reading`. */
  effective: Required<Layer> | undefined;
  /** Whether the variables of the later keys have been read, which release 0.1 does not do. */
  startedLater?: boolean;
}

export const shared = singleton<Shared>('configuration', () => ({
  started: false,
  making: false,
  reading: { layer: {}, problems: [] },
  effective: undefined,
}));
