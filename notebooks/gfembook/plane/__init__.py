"""The routine parts of chapter 13: scikit-fem's plain elements, sparse assembly, and the rivals' meshes."""
