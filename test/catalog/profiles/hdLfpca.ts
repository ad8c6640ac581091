export default {
  design: { points: 16 },
  prepare: (data) => ({ ...data, visitTime: data.visit }),
  exempt: {
    components: "its eigenimages are stacked by term, and have no quadrature weights",
    predict: "it scores whole images, and gives no bands",
    missing: "it refuses missing voxels",
    dates: "the positions of voxels do not enter the fit",
  },
};
