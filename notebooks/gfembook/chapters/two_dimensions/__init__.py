"""The routine parts of chapter 13: scikit-fem's plain elements, sparse assembly, meshes and figures."""
