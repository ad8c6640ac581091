import type { Id } from "../data/subjects.js";
import type { Description } from "../io/types.js";

export interface PlotOptions {
  /** What the method was given. The plots of raw observations need it. */
  data?: unknown;
  /** What `readInput` said of the file. It names the axes, and dates them. */
  description?: Description;
  timeLabel?: string;
  valueLabel?: string;
  /** Whether times are milliseconds since 1970. Default: whether those of `data` are dates. */
  dates?: boolean;
  /** The subjects whose fitted curves are drawn. Default: six, from low to high first scores. */
  subjects?: readonly Id[];
  /** In pixels, at which the text is 12 high. Default 560. */
  width?: number;
  /** Default: to suit the width and the plot. */
  height?: number;
}

export interface ReportOptions extends PlotOptions {
  /** The page's heading, such as the name of the file. Default: the method's name. */
  title?: string;
}

/** One plot of a fit. It is drawn when `svg` or `caption` is first read. */
export interface Figure {
  /** For programs and file names, such as `"eigenfunctions"`. */
  readonly name: string;
  readonly title: string;
  /** Plain text: what is shown, and anything that was thinned or binned. */
  readonly caption: string;
  /** A whole SVG document, which can also be pasted into HTML. */
  readonly svg: string;
}
