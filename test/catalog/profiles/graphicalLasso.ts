export default {
  exempt: { wide: "The graphical lasso iterates on p × p matrices, and refuses a larger job." },
};
