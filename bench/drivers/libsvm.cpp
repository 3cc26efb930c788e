// Trains classifiers on overlapping clouds of sparse points, with a radial and a polynomial kernel,
// and has them classify as many new points.
#include "inputs.h"
#include <svm.h>
#include <vector>

enum { CLASSES = 3 };

static std::vector<svm_node> make_point(int label, int features) {
  std::vector<svm_node> point;
  for (int index = 1; index <= features; index++)
    if (random_below(8))
      point.push_back({index, random_between(-1, 1) + (index % CLASSES == label ? 0.5 : 0)});
  point.push_back({-1, 0});
  return point;
}

int main(int argc, char **argv) {
  read_seed(argc, argv, 2, "usage: driver SEED POINTS FEATURES");
  int count = atoi(argv[2]), features = atoi(argv[3]);
  std::vector<std::vector<svm_node>> points(count);
  std::vector<svm_node *> rows(count);
  std::vector<double> labels(count);
  for (int i = 0; i < count; i++) {
    labels[i] = random_below(CLASSES);
    points[i] = make_point(labels[i], features);
    rows[i] = points[i].data();
  }
  svm_problem problem = {count, labels.data(), rows.data()};
  svm_set_print_string_function([](const char *) {});
  for (int kernel : {RBF, POLY}) {
    svm_parameter parameter = {};
    parameter.svm_type = C_SVC;
    parameter.kernel_type = kernel;
    parameter.degree = 3;
    parameter.gamma = 1.0 / features;
    parameter.coef0 = 1;
    parameter.cache_size = 40;
    parameter.eps = 1e-3;
    parameter.C = 10;
    parameter.shrinking = 1;
    require(!svm_check_parameter(&problem, &parameter), "a parameter is wrong");
    svm_model *model = svm_train(&problem, &parameter);
    mix(model->l);
    for (int i = 0; i < count; i++)
      mix(svm_predict(model, make_point(i % CLASSES, features).data()));
    svm_free_and_destroy_model(&model);
  }
  return print_checksum();
}
