import { sparsifiedCovariance } from "../../../src/index.js";
import { denseCurves } from "../../designs.js";
import { growth, type Row, timed } from "../measure.js";

export default function benchmark(): Row[] {
  const sets = [denseCurves(1000, 200), denseCurves(10000, 200)];
  return (["spline", "mask"] as const).map((scheme) => {
    const [small, large] = sets.map(
      (data) => timed(() => sparsifiedCovariance(data, { scheme, components: 4 })).seconds,
    );
    return growth(
      `Sparsified covariance by ${scheme}, encoding and scores included, 10000 × 200`,
      small,
      large,
      10,
    );
  });
}
